"""NumPy's .npy and .npz files. Nothing is ever unpickled."""

import io
import math
import zipfile
from typing import Any

from multitm.formats.networks.listing import Demand, Edge, Listing, Traffic, amount
from multitm.model.errors import InputError
from multitm.model.limits import enforce
from multitm.model.numbers import excerpt


def _load(data: bytes) -> Any:
    import numpy
    from numpy.lib import format

    stream = io.BytesIO(data)
    try:
        read_header = (
            format.read_array_header_1_0 if format.read_magic(stream) == (1, 0) else format.read_array_header_2_0
        )
        shape, fortran, kind = read_header(stream)
    except Exception as error:  # NumPy's header parser raises many kinds
        raise InputError(f"not a valid NumPy array ({error})") from None
    if kind.kind not in "iuf" or len(shape) not in (2, 3) or shape[-1] != shape[-2] or min(shape) < 1:
        raise InputError(f"expected a square array of numbers, or a stack of them, not {kind} of shape {shape}")
    enforce("count", math.prod(shape), f"the array has {math.prod(shape):,} entries")
    if len(data) - stream.tell() < math.prod(shape) * kind.itemsize:
        raise InputError("the array is cut short")
    array = numpy.frombuffer(data, kind, math.prod(shape), stream.tell()).reshape(shape, order="F" if fortran else "C")
    return array.reshape(-1, *shape[-2:])


def _members(data: bytes) -> dict[str, bytes]:
    if not data.startswith(b"PK"):
        return {"": data}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            enforce("bytes", size, f"the archive holds {size:,} bytes")
            if not archive.namelist() or not all(name.endswith(".npy") for name in archive.namelist()):
                raise InputError("this is a zip archive, and not NumPy's; unpack it, or save a spreadsheet as CSV")
            return {name.removesuffix(".npy"): archive.read(name) for name in archive.namelist()}
    except InputError:
        raise
    except Exception as error:  # so do zipfile and its codecs
        raise InputError(f"the archive is damaged ({error})") from None


def read_arrays(data: bytes, as_topology: bool) -> Listing:
    """As a topology, the first array (or the one named like a capacity) has capacities, and the others demands."""
    listing = Listing("NumPy array")
    members = sorted(_members(data).items(), key=lambda member: not member[0].lower().startswith("cap"))
    for name, content in members:
        stack = _load(content)
        for number, array in enumerate(stack, 1):
            entries = []
            for i, j in zip(*array.nonzero(), strict=True):
                place = f"{excerpt(name) if name else 'the array'} at [{i}, {j}]"
                entries.append(Demand(str(i), str(j), amount(array[i, j], place), place))
            if as_topology and not listing.labels:
                listing.labels = dict.fromkeys(map(str, range(len(array))), "")
                listing.edges = [Edge(tail, head, capacity, True, place) for tail, head, capacity, place in entries]
            else:
                title = f"{name} {number}" if name and len(stack) > 1 else name
                listing.matrices.append(Traffic(title, entries, positional=True, size=len(array)))
    return listing

"""Refusing, before any work is done, a command line whose outputs would destroy an input or one another."""

import argparse
import os
from collections.abc import Iterable

from multitm.formats.files import is_stream
from multitm.model.errors import InputError

_INPUTS = "instance", "certificate", "formula", "model", "topology", "demands"
OUTPUTS = "output", "splits", "routers", "loads", "csv", "new_certificate", "core", "results"


def refuse_clashes(options: argparse.Namespace, more_outputs: Iterable[str] = ()) -> None:
    """Outputs may follow one another on a stream only where the command's parser sets `shares_streams`."""
    inputs = [path for path in paths_of(options, _INPUTS) if path != "-" and os.path.isfile(path)]
    taken = set()
    for output in [*paths_of(options, OUTPUTS), *more_outputs]:
        if output != "-" and os.path.isfile(output) and any(os.path.samefile(output, path) for path in inputs):
            raise InputError(f"{output}: it is an input of this command, so it is not overwritten")
        if output == os.devnull or (is_stream(output) and "shares_streams" in options):
            continue
        place = output if is_stream(output) else os.path.realpath(output)
        if place in taken:
            name = "standard output" if output == "-" else output
            raise InputError(f"{name}: two outputs cannot both go there; give each its own place")
        taken.add(place)


def paths_of(options: argparse.Namespace, names: Iterable[str]) -> list[str]:
    values = [getattr(options, name, None) for name in names]
    return [path for value in values if value for path in (value if isinstance(value, list) else [value])]

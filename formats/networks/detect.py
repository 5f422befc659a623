"""Which format a file is in, known from its content."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Callable

from multitm.formats import exact_json as js
from multitm.formats.files import PathLike, decode, label, located, read_bytes
from multitm.formats.instance import parse_instance
from multitm.formats.networks.arrays import read_arrays
from multitm.formats.networks.gml import read_gml
from multitm.formats.networks.graphml import read_graphml
from multitm.formats.networks.listing import Edge, Listing, traffic_of
from multitm.formats.networks.node_link import read_node_link
from multitm.formats.networks.repetita import read_repetita
from multitm.formats.networks.sndlib_native import read_sndlib_native
from multitm.formats.networks.sndlib_xml import read_sndlib_xml
from multitm.formats.networks.xml_tree import parse_xml
from multitm.model.errors import InputError, InputWarning


def read_listing(path: PathLike, read_csv: Callable[[str], Listing], as_topology: bool) -> Listing:
    data = read_bytes(path)
    with located(label(path)):
        if data.startswith((b"\x93NUMPY", b"PK\x03\x04", b"PK\x05\x06")):
            return read_arrays(data, as_topology)
        return parse_listing(_text(data, label(path)), read_csv)


def _text(data: bytes, name: str) -> str:
    try:
        return decode(data)
    except InputError:
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](iso-?8859-\d+|windows-125\d|latin-?1)["']""", data, re.I)
    encoding = declared[1].decode() if declared else "cp1252"
    try:
        codecs.lookup(encoding)
    except LookupError:
        raise InputError(f"the encoding {encoding} is unknown") from None
    text = decode(data, encoding)
    if not declared and "\0" not in text:
        warnings.warn(
            f"{name}: not UTF-8, so read as Windows-1252; check its accented names", InputWarning, stacklevel=2
        )
    return text


def parse_listing(text: str, read_csv: Callable[[str], Listing]) -> Listing:
    start = text.lstrip()[:20_000]
    if not start or "\0" in text:
        raise InputError("the file is empty" if not start else "this is binary data, in no format that multitm reads")
    if start[0] == "{" and "format" in js.parse(text):
        return _own_instance(text)
    text = unicodedata.normalize("NFC", text)  # macOS writes an accent apart from its letter
    if start[0] == "<":
        if re.match(r"<(!doctype\s+)?html", start, re.IGNORECASE):
            raise InputError("this looks like HTML (a download page, perhaps), not a network")
        root = parse_xml(text)
        if root.tag not in ("graphml", "network"):
            raise InputError(f"the XML is a <{root.tag}>, and neither GraphML nor an SNDlib network")
        return read_graphml(root) if root.tag == "graphml" else read_sndlib_xml(root)
    if start[0] == "{":
        return read_node_link(js.parse(text))
    if start.startswith("?SNDlib") or re.search(r"^[ \t]*(NODES|DEMANDS)\s*\(\s*$", start, re.MULTILINE):
        return read_sndlib_native(text)
    if re.search(r"^[ \t]*(NODES|DEMANDS)[ \t]+\d+[ \t]*$", start, re.MULTILINE):
        return read_repetita(text)
    if re.search(r"^[ \t]*graph\s*\[", start, re.MULTILINE):
        return read_gml(text)
    if re.search(r"^p\s+cnf\s", start, re.MULTILINE):
        raise InputError("this looks like a CNF formula; `multitm reduce` takes those")
    return read_csv(text)


def _own_instance(text: str) -> Listing:
    instance = parse_instance(text)
    edges = [Edge(*link, capacity, True, "a link") for link, capacity in instance.links.items()]
    labels, positions = dict.fromkeys(instance.nodes, ""), dict(instance.positions)
    return Listing("multitm instance", instance.name, labels, positions, edges, traffic_of(instance.matrices))

"""SNDlib's XML, for networks and for measured matrices."""

from xml.etree.ElementTree import Element

from multitm.formats.networks.listing import Demand, Edge, Listing, Traffic, amount
from multitm.formats.networks.sndlib_native import module
from multitm.formats.networks.units import parse_unit
from multitm.formats.networks.xml_tree import required
from multitm.model.numbers import excerpt


def read_sndlib_xml(root: Element) -> Listing:
    listing = Listing("SNDlib XML", unit=parse_unit(root.findtext("meta/unit", "").strip()))
    for number, node in enumerate(root.iterfind("networkStructure/nodes/node"), 1):
        identifier = required(node.get("id"), "id", f"node {number}")
        listing.add_node(identifier, None, node.findtext("coordinates/x"), node.findtext("coordinates/y"))
    for number, link in enumerate(root.iterfind("networkStructure/links/link"), 1):
        place = f"link {excerpt(link.get('id', number))}"
        installed = amount(link.findtext("preInstalledModule/capacity", "0"), place)
        listing.edges.append(Edge(*_ends(link, place), installed or None, None, place))
        for size in link.iterfind("additionalModules/addModule/capacity"):
            listing.offers[module(size.text or "", place)] = None
    if root.find("demands") is not None:
        traffic = Traffic()
        for number, demand in enumerate(root.iterfind("demands/demand"), 1):
            place = f"demand {excerpt(demand.get('id', number))}"
            rate = amount(required(demand.findtext("demandValue"), "demandValue", place), place)
            traffic.demands.append(Demand(*_ends(demand, place), rate, place))
        listing.matrices.append(traffic)
    return listing


def _ends(element: Element, place: str) -> tuple[str, str]:
    return required(element.findtext("source"), "source", place), required(element.findtext("target"), "target", place)

"""XML without entities, fetches or namespaces."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from multitm.model.errors import InputError
from multitm.model.limits import enforce, limit


def parse_xml(text: str) -> Element:
    import defusedxml.ElementTree

    # The text is decoded already, so its declaration is at best useless.
    body = io.StringIO(re.sub(r"\A\s*<\?xml[^>]*>", lambda found: "\n" * found[0].count("\n"), text))
    depth, deepest = 0, limit("depth")
    try:
        for event, element in defusedxml.ElementTree.iterparse(body, ("start", "end")):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > deepest:
                enforce("depth", depth, "the XML is nested too deeply")
    except defusedxml.DefusedXmlException:
        raise InputError("the XML declares entities, which are never resolved; remove its DOCTYPE") from None
    except (ParseError, UnicodeError) as error:
        raise InputError(f"not valid XML: {error}") from None
    root: Element = element
    return root


def required(value: str | None, what: str, place: str) -> str:
    if value is None or not value.strip():
        raise InputError(f"{place} has no {what}")
    return value.strip()

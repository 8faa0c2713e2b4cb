"""Builds the XML responses of both protocols.

Names are written with their prefixes, and namespaces as attributes: clients of NDL's feeds match on the prefix, and
a record must declare its own namespaces to be cut out of its response.
"""

from xml.etree.ElementTree import Element, SubElement, tostring

from fastapi import Response

from mokuroku.exports.plain_text import one_line


def add_element(parent: Element, name: str, text: object = "", attributes: dict[str, str] | None = None) -> Element:
    """Append a child element and return it. Its text and attributes are cleared of what XML forbids."""
    child = SubElement(parent, name, {key: one_line(value) for key, value in (attributes or {}).items()})
    child.text = one_line(str(text))
    return child


def xml_response(root: Element, media_type: str, status: int = 200) -> Response:
    body = f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
    return Response(body, status, media_type=f"{media_type}; charset=utf-8")

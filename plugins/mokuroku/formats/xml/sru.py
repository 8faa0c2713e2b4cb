"""The envelope that SRU puts around records: its diagnostics, and records packed as strings."""

from xml.etree.ElementTree import Element

from mokuroku.errors import FormatError
from mokuroku.formats.change import RecordError
from mokuroku.formats.xml.parsing import Schema, elements

_NO_HITS = "Record does not exist"


def check(diagnostic: Element) -> None:
    """NDL answers a search without hits with a diagnostic too, and gives all of its diagnostics one URI."""
    message, details, uri = (diagnostic.findtext(tag, "").strip()[:200] for tag in ("message", "details", "uri"))
    if message != _NO_HITS:
        raise FormatError(f"it has the SRU diagnostic {uri} ({message or details})")


def unpacked(data: Element, schema: Schema) -> list[Element]:
    """What a `recordData` holds as a string. The envelope is sound, so a broken string costs only its own record."""
    try:
        return [] if len(data) else list(elements([(data.text or "").strip()], schema))
    except FormatError as error:
        raise RecordError(str(error)) from None

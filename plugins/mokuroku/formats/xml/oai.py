"""The envelope that OAI-PMH puts around records: their identifiers, its deletes, and its errors."""

from xml.etree.ElementTree import Element

from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, RecordError

_LONGEST_IDENTIFIER = 500


def alias(header: Element) -> str:
    """The id that stands for whichever record came under this header's identifier."""
    identifier = header.findtext("identifier", "").strip()
    return f"marc-oai:{identifier}" if 0 < len(identifier) <= _LONGEST_IDENTIFIER and identifier.isprintable() else ""


def is_deleted(header: Element) -> bool:
    return header.get("status") == "deleted"


def delete(header: Element) -> Change:
    if not (owner := alias(header)):
        raise RecordError("a deleted header has no usable identifier")
    return Change(owner, MAIN, "oai/header", Action.DELETE, CONFIRMED, None, "", b"")


def check(error: Element) -> None:
    """A day without changes is answered with an error too."""
    if (code := error.get("code", "")) != "noRecordsMatch":
        raise FormatError(
            f"it is the OAI-PMH error {code[:40]} ({(error.text or '').strip()[:200]}), and has no records"
        )

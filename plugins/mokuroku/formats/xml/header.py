"""Reads an OAI-PMH header, whose identifier says which record it is, and whose datestamp says which is later."""

import re
from datetime import datetime, timedelta
from hashlib import sha256
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, RecordError

_MAX_IDENTIFIER_BYTES = 400
_DATESTAMP = re.compile(r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}(T[0-9]{2}:[0-9]{2}:[0-9]{2})?")
_JAPAN_OFFSET = timedelta(hours=9)
_NDL = re.compile(r"oai:(?:ndlsearch|iss)\.ndl\.go\.jp:")
_NDL_CATALOGUE = re.compile(_NDL.pattern + "R100000002-I([0-9]{1,12})(?:-00)?")


def identifier(header: Element) -> str:
    """Return the identifier, or an empty string if there is none. One that is unfit for an id is hashed."""
    text = header.findtext("identifier", "").strip()
    if len(text.encode()) > _MAX_IDENTIFIER_BYTES or not text.isprintable():
        return sha256(text.encode()).hexdigest()[:32]
    return text


def alias(header: Element) -> str:
    """Return the id under which the identifier's deletes are stored, or an empty string."""
    text = identifier(header)
    return f"marc-oai:{text}" if text else ""


def is_deleted(header: Element) -> bool:
    return header.get("status") == "deleted"


def japan_time(header: Element, *, is_utc: bool) -> datetime | None:
    """Return the datestamp in Japan time, so that it compares with the 005 of a record that came in a file.

    NDL's datestamps end in Z, but are Japan time already. A day without a time stands for its last second.
    """
    stamp = _DATESTAMP.match(header.findtext("datestamp", "").strip())
    if not stamp:
        return None
    try:
        moment = datetime.fromisoformat(stamp[0])
    except ValueError:
        return None
    if not stamp[1]:
        return moment.replace(hour=23, minute=59, second=59)
    return moment + _JAPAN_OFFSET if is_utc and not _NDL.match(identifier(header)) else moment


def with_version(change: Change, moment: datetime | None) -> Change:
    """Return the change with a datestamp as its version, in the form of an 005. Without one, it keeps its own."""
    if moment is None:
        return change
    return replace(change, level=int(f"{moment:%Y%m%d%H%M%S}0"), date=f"{moment:%Y%m%d}")


def to_delete(header: Element) -> Change:
    """Return the change that deletes whichever record came under a deleted header's identifier.

    An identifier in NDL's catalogue has the JAPAN/MARC number in it, and so deletes that record however it came.
    """
    owner = alias(header)
    if not owner:
        raise RecordError("a deleted header has no identifier")
    delete = Change(owner, MAIN, "oai/header", Action.DELETE, CONFIRMED, level=None, date="", content=b"")
    if match := _NDL_CATALOGUE.fullmatch(identifier(header)):
        return replace(delete, owner=f"jpmarc:{match[1]}", alias=owner, agency="JTNDL")
    return delete

"""Reads the copies (所蔵) in MARC 21 and NACSIS-CAT records, and adds copies of every source to their book."""

from collections.abc import Iterator, Sequence
from hashlib import sha256

from msgspec import structs

from mokuroku.dates import parse_day
from mokuroku.documents.marc21 import holdings as marc21
from mokuroku.documents.marc21.subfields import read_record
from mokuroku.documents.model import Conventions, Document, Fact, Heading, Holding
from mokuroku.documents.trc import book as trc
from mokuroku.documents.trc.patches import patched_record
from mokuroku.formats.change import CONFIRMED
from mokuroku.formats.copy_list import copy as list_row
from mokuroku.formats.ids import prefix_of
from mokuroku.formats.nacsis import record as nacsis_record
from mokuroku.formats.nacsis.record import first
from mokuroku.formats.trc.record import TrcRecord
from mokuroku.keys.identifiers import isbn13
from mokuroku.keys.scripts import katakana
from mokuroku.updates.copies import SHELF_COLUMNS
from mokuroku.updates.copy_statements import Item, copy_id
from mokuroku.updates.current import Copy, Part
from mokuroku.updates.timeline import StoredChange

NACSIS_DETAILS = {"CPYR": "edition_year", "CPYNT": "remarks", "HLYR": "years"}

_MARC21_HOLDINGS, _NACSIS_HOLDINGS, _TRC_HOLDING = "marc/holdings", "nacsis/holdings", "trc/ML"

STATING_KINDS = frozenset([list_row.KIND, _MARC21_HOLDINGS, _NACSIS_HOLDINGS, _TRC_HOLDING])
"""The kinds of change that always speak of copies."""
CARRYING_KINDS = frozenset(["marc/monograph", "marc/serial"])
"""The kinds of book record that may have copies in 852 or 952. NDL's shelves are not the library's."""

_MAX_COPY_ID_LENGTH = 300

_TRC_DETAILS = {
    "location": ("location",),
    "call_number": ("class", "book_number"),
    "volume": ("volume_number",),
    "accessioned": ("received",),
}
"""The details of a TRC copy that are out of date once another source has changed a value."""


def _nacsis_copies(content: bytes) -> list[Holding]:
    """Return a copy for each HOLD group of a BHOLD record, or one for the run of a serial that SHOLD describes.

    A LOC of `@` means no location, and `||` separates the lines of a call number.
    """
    record = nacsis_record.decode(content)
    return [
        Holding(
            registration_number=first(group, "RGTN"),
            call_number=" ".join(first(group, "CLN").replace("||", " ").split()),
            details=[Fact(kind, first(group, key)) for key, kind in NACSIS_DETAILS.items() if key in group],
            branch=first(record.fields, "LIBABL") or first(record.fields, "FANO"),
            location=first(record.fields, "LOC").strip("@"),
            volume=first(group, "VOL") or first(group, "HLV") + first(group, "CONT"),
        )
        for group in record.get_groups("HOLD") or [record.fields]
    ]


def holdings_in(kind: str, content: bytes) -> list[Holding]:
    """Return the copies in a MARC 21 or NACSIS-CAT holdings record."""
    if kind == _NACSIS_HOLDINGS:
        return _nacsis_copies(content)
    return marc21.copies_in_holdings_record(read_record(content))


def carries_copies(content: bytes) -> bool:
    """Return whether a MARC 21 book has an 852 or a 952, without parsing it."""
    return b"\x1e852" in content or b"\x1e952" in content


def _bounded_copy_id(change: StoredChange, copy: Holding, library: str = "") -> str:
    """Return a copy's id, or a digest of it if it is so long that PostgreSQL might not index it."""
    whole_id = copy_id(change.origin.id_prefix, copy.registration_number, library)
    return whole_id if len(whole_id) <= _MAX_COPY_ID_LENGTH else sha256(whole_id.encode()).hexdigest()


def _item(book_id: str, copy: Holding) -> Item:
    values = {name: getattr(copy, name) for name in ("registration_number", *SHELF_COLUMNS)}
    return Item(book_id, values, [(detail.kind, detail.value) for detail in copy.details])


def _carried_items(change: StoredChange) -> Iterator[tuple[str, Item]]:
    """Yield the numbered copies in a book record. Those without a number are only a part of its description."""
    record = read_record(change.content)
    for field in record.get_fields("852") + record.get_fields("952"):
        copy = marc21.copy_in_852(field) if field.tag == "852" else marc21.copy_in_952(field)
        if copy and copy.registration_number:
            item = _item(change.owner, copy)._replace(is_withdrawn=marc21.is_withdrawn(field))
            if field.tag == "852" and not copy.status:
                del item.values["status"]  # 852 has no subfield for it, so its silence clears nothing
            yield _bounded_copy_id(change, copy), item


def _holdings_record_items(change: StoredChange) -> dict[str, Item]:
    """Return the copies in a holdings record. One without a number of its own is known by its place there."""
    if change.kind == _NACSIS_HOLDINGS:
        fields = nacsis_record.decode(change.content).fields
        book_number, library = first(fields, "BID"), first(fields, "FANO") or first(fields, "LIBABL") or "nacsis"
    else:
        book_number, library = read_record(change.content).control("004").strip(), ""
    items: dict[str, Item] = {}
    for position, copy in enumerate(holdings_in(change.kind, change.content)):
        item_id = _bounded_copy_id(change, copy, library)
        if not copy.registration_number or item_id in items:
            item_id = f"{change.owner}#{position:05d}"
        items[item_id] = _item(f"{prefix_of(change.owner)}:{book_number}", copy)
    return items


def read_items(change: StoredChange) -> dict[str, Item]:
    """Return the copies in a whole MARC 21 or NACSIS-CAT record, by their ids."""
    if change.kind in (_MARC21_HOLDINGS, _NACSIS_HOLDINGS):
        return _holdings_record_items(change)
    if change.kind in CARRYING_KINDS and carries_copies(change.content):
        return dict(_carried_items(change))
    return {}


def trc_copy_record(copy: Copy, conventions: Conventions) -> TrcRecord:
    """Return TRC's record of a copy, with its patches applied."""
    return patched_record(Part(_TRC_HOLDING, CONFIRMED, copy.trc_contents), conventions)


def _trc_holding(copy: Copy, conventions: Conventions) -> Holding:
    """Return the copy as TRC describes it, without the details that other sources have since contradicted."""
    holding = trc.holding(copy.registration_number, trc_copy_record(copy, conventions))
    changed = [name for name, value in copy.values.items() if value != getattr(holding, name)]
    outdated = {kind for name in changed for kind in _TRC_DETAILS.get(name, ())}
    holding.details = [detail for detail in holding.details if detail.kind not in outdated]
    return holding


def holdings_of(copy: Copy, book: Document, conventions: Conventions) -> list[Holding]:
    """Return a copy as documents show it, as many times as its row counts.

    If the book has several ISBNs, the row's ISBN says which volume the copy is.
    """
    base = _trc_holding(copy, conventions) if copy.trc_contents else Holding(copy.registration_number)
    holding = Holding(**structs.asdict(base) | copy.values)
    holding.details += [Fact(kind, value) for kind, value in copy.details]
    if written := copy.values.get("accessioned"):
        holding.accessioned = parse_day(written)
        if not holding.accessioned:
            holding.details.append(Fact("received", written))
    if len(book.isbn) > 1 and (isbn := isbn13(copy.description.isbn)) in book.isbn:
        holding.details.append(Fact("isbn", isbn))
        volumes = [fact.detail for fact in book.identifiers if fact.kind == "volume_isbn" and fact.value == isbn]
        if not holding.volume and len(volumes) == 1:
            holding.volume = volumes[0]
    return [holding] * copy.description.count


def add_holdings(document: Document, copies: Sequence[Copy], conventions: Conventions) -> None:
    """Give a book its copies, in place of the numbered ones in its own record, whose histories they include.

    A title that a list gives and the record does not is added too, so that it finds the book.
    """
    added = [holding for copy in copies for holding in holdings_of(copy, document, conventions)]
    added.sort(key=lambda holding: holding.registration_number.zfill(20))
    document.holdings = [holding for holding in document.holdings if not holding.registration_number] + added
    for copy in copies:
        if copy.title_disagrees:
            document.titles.append(Heading(copy.description.title, katakana(copy.description.reading), kind="variant"))

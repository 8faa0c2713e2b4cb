"""Reads a NACSIS-CAT file. The exchange form (`KEY=value`) and the display form (`KEY:value`) are stored alike."""

import re
from collections.abc import Iterator
from typing import IO

from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, Damage, Notices, RecordError
from mokuroku.formats.character_references import expand_nacsis
from mokuroku.formats.encoding import PADDING, Encoding
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.nacsis import display
from mokuroku.formats.nacsis.record import Group, NacsisRecord, first

_DIVIDER = re.compile(r"--NACSIS-CATP(?:--)?|</?RECORD>|-{4,}")
_ASSIGNMENT = re.compile(r"([A-Z_][A-Z0-9_]*)=(.*)")
_GROUP_MARK = re.compile(r"<(?P<closing>/?)(?P<name>[A-Z]+)>")
_NCID = re.compile(r"[A-Z]{2}[0-9]{7}[0-9X]")
_HOLDINGS_ID = re.compile(r"C[A-Z][0-9]{9}[0-9X]")
# A library's own records have ids of its system's making.
_ID = re.compile(r"[0-9A-Za-z][-0-9A-Za-z_.]{0,39}")
_ID_LINE = re.compile(rf"^(?:ID[=:] ?(?P<id>{_ID.pattern})|{display.OPENING.pattern})", re.MULTILINE)
_DATABASE_LINE = re.compile(r"^_DBNAME_=([A-Z]+)", re.MULTILINE)
# A record has each of these once, so a second one begins the next record.
_ONCE = re.compile(
    rf"(?P<database_line>_DBNAME_=)|(?P<id>ID[=:]|(?:[A-Z]+ *)?<[A-Z]{{2}}[0-9]|{display.OPENING.pattern})"
    r"|(?P<heading>TR:|HDNG:)"
)
# There is no other sign of a delete: the record's title or heading is overwritten with these words.
_MARKED_DELETED = {"TR": re.compile(r"削除予定レコード(?![^\W\d])"), "HDNG": re.compile("削除予定データ")}

KINDS = {
    **dict.fromkeys(("PREBOOK", "RECON", "BOOK"), "monograph"),
    "SERIAL": "serial",
    **dict.fromkeys(("TITLE", "NAME"), "authority"),
    **dict.fromkeys(("SHOLD", "BHOLD"), "holdings"),
}
"""The kind of record in each database."""
_ID_NAMESPACES = {"authority": "nacsis-auth", "holdings": "nacsis-copy"}
_DATABASE_BY_ID_LETTER = {"A": "SERIAL", "D": "NAME", "I": "NAME", "E": "TITLE"}


def _split_records(stream: IO[bytes], encoding: Encoding, notices: Notices) -> Iterator[tuple[int, bytes]]:
    """Yield the first line number and the bytes of each record.

    A record ends at a divider, or where a line repeats that a record has only once.
    """
    lines: list[bytes] = []
    seen: dict[str | None, int] = {}  # the index in `lines` of each once-only line, by its group in `_ONCE`
    number = size = after_blank = 0
    raw = b""
    for number, raw in enumerate(encoding.lines(stream), 1):
        text = encoding.decode_leniently(raw).strip(PADDING)
        if _DIVIDER.fullmatch(text):
            yield number - len(lines), b"".join(lines)
            lines, seen, size, after_blank = [], {}, 0, 0
            continue
        if once := _ONCE.match(text):
            if once.lastgroup in seen:
                # If records begin with other lines, such as their dates, the last blank line is the boundary.
                lines_before = b"".join(lines[: seen[once.lastgroup]])
                has_preamble = bool(encoding.decode_leniently(lines_before).strip(PADDING))
                boundary = after_blank if has_preamble and after_blank > max(seen.values()) else len(lines)
                yield number - len(lines), b"".join(lines[:boundary])
                lines, seen, size, after_blank = lines[boundary:], {}, 0, 0
            seen[once.lastgroup] = len(lines)
        lines.append(raw)
        if not text:
            after_blank = len(lines)
        size += len(raw)
        if size > RECORD_BYTES:
            raise FormatError(f"the record at line {number} is longer than the limit of {RECORD_BYTES:,} bytes")
    yield number + 1 - len(lines), b"".join(lines)
    if lines and not encoding.ends_line(raw):
        notices.warnings.append(f"line {number} has no line end, so the last record may be cut short")


def _database(record: NacsisRecord) -> str:
    """Return the database that a record names, or else the one that its id or its fields belong to."""
    if named := first(record.fields, "_DBNAME_"):
        return named
    number = first(record.fields, "ID")
    if not record.get_groups("TR") and (_HOLDINGS_ID.fullmatch(number) or record.values("BID")):
        has_serial_fields = record.values("HLYR") or record.values("HLV")
        names_a_serial = re.match("A[A-Z][0-9]", first(record.fields, "BID"))
        return "SHOLD" if has_serial_fields or names_a_serial else "BHOLD"
    if _NCID.fullmatch(number):
        return _DATABASE_BY_ID_LETTER.get(number[0], "BOOK")
    return "NAME" if record.get_groups("HDNG") else "BOOK"


def _record_id(database: str, number: str) -> str:
    namespace = _ID_NAMESPACES.get(KINDS.get(database, ""), "nacsis")
    return f"{namespace}:{number}"


def _parse(text: str) -> NacsisRecord:
    """Parse a record in either form, or in a mixture of the two."""
    record = NacsisRecord()
    name, opened_at = "", 0  # of the group that is open
    group: Group = {}
    ungrouped: list[tuple[str, str]] = []
    # Text copied from a web page has no-break spaces around its marks.
    lines = expand_nacsis(text.replace("\xa0", " ")).split("\n")
    for index, line in enumerate(map(str.strip, lines)):
        if mark := _GROUP_MARK.fullmatch(line):
            expected_open = mark["name"] if mark["closing"] else ""
            if name != expected_open:
                where = f"inside <{name}>" if name else "with no opening"
                raise RecordError(f"{line} stands {where}", line=index)
            if group:
                record.groups.setdefault(name, []).append(group)
            name = "" if mark["closing"] else mark["name"]
            opened_at, group = index, {}
        elif assignment := _ASSIGNMENT.fullmatch(line):
            key, value = assignment[1], assignment[2].strip()
            if not name:
                ungrouped.append((key, value))
                display.add_field(record, key, value)
            elif value:
                group.setdefault(key, []).append(value)
        elif fields := display.parse_line(line):
            ungrouped += fields
            for key, value in fields:
                display.add_field(record, key, value)
        elif line:
            raise RecordError(f"{line[:30]!r} is neither KEY=value nor KEY:value", line=index)
    if name:
        raise RecordError(f"<{name}> is never closed", line=opened_at)
    if _database(record) == "BHOLD":
        display.group_copies(record, ungrouped)
    return record


def _is_deleted(record: NacsisRecord, kind: str) -> bool:
    """Return whether the record is marked as deleted. Raise `RecordError` if it lacks its BID, HDNG or TR."""
    if kind == "holdings":
        if not _ID.fullmatch(first(record.fields, "BID")):
            raise RecordError("the holdings record has no BID to name its book")
        return False
    heading = "HDNG" if kind == "authority" else "TR"
    groups = record.get_groups(heading)
    text = first(groups[0], f"{heading}D") if groups else ""
    if not text:
        raise RecordError(f"the record has no {heading}")
    return bool(_MARKED_DELETED[heading].match(text))


def to_change(record: NacsisRecord, *, cut: bool = False) -> Change:
    """Return the change that a record makes. `cut` says that the file ended in the middle of its last line."""
    number = first(record.fields, "ID")
    if not _ID.fullmatch(number):
        raise RecordError("no ID of up to 40 letters and digits, so the record has no identity")
    database = _database(record)
    if database not in KINDS:
        raise RecordError(f"database {database[:20]} is not one of {', '.join(sorted(KINDS))}")
    record.fields.pop("_DBNAME_", None)
    is_deleted = _is_deleted(record, KINDS[database])
    date = first(record.fields, "RNWDT") or first(record.fields, "CRTDT")
    if date and not re.fullmatch("[0-9]{8}", date):
        raise RecordError(f"the date {date[:20]!r} in RNWDT or CRTDT is not YYYYMMDD")
    successor = record.successor()
    return Change(
        owner=_record_id(database, number),
        part=MAIN,
        kind=f"nacsis/{KINDS[database]}",
        action=Action.DELETE if is_deleted else Action.WHOLE,
        rank=CONFIRMED,
        level=int(date or 0),
        date=date,
        content=record.encode(),
        successor=_record_id(database, successor) if successor else "",
        cut=cut,
    )


def _salvage_id(text: str) -> str:
    """Return the id of a damaged record, or an empty string if its ID cannot be found."""
    id_line = _ID_LINE.search(text)
    if not id_line:
        return ""
    number = id_line["id"] or id_line["number"]
    database_line = _DATABASE_LINE.search(text)
    named = database_line[1] if database_line else (id_line["database"] or "")
    return _record_id(_database(NacsisRecord({"ID": [number], "_DBNAME_": [named]})), number)


def read(stream: IO[bytes], encoding: Encoding, notices: Notices) -> Iterator[Change | Damage]:
    """Yield a change for each record, or damage if it cannot be parsed."""
    for line, raw in _split_records(stream, encoding, notices):
        try:
            if text := encoding.decode(raw):
                change = to_change(_parse(text), cut=not encoding.ends_line(raw[-100:]))
                if change.cut and change.action is Action.DELETE:
                    raise RecordError.cut_short(line=text.count("\n"))
                yield change
        except RecordError as error:
            yield Damage(raw, f"line {line + error.line}", error.cause, _salvage_id(encoding.decode_leniently(raw)))

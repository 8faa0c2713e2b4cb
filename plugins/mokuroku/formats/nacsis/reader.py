"""Reads a NACSIS-CAT file. The exchange form (`KEY=value`) and the display form (`KEY:value`) give one record."""

import re
from collections.abc import Iterator
from typing import IO

from mokuroku.errors import FormatError
from mokuroku.formats.change import CONFIRMED, MAIN, Action, Change, Damage, Notices, RecordError
from mokuroku.formats.encoding import PADDING, Encoding
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.nacsis import display
from mokuroku.formats.nacsis.record import Group, NacsisRecord, first
from mokuroku.formats.references import expand_nacsis

_DIVIDER = re.compile(r"--NACSIS-CATP(?:--)?|</?RECORD>|-{4,}")
_ASSIGNMENT = re.compile(r"([A-Z_][A-Z0-9_]*)=(.*)")
_GROUP_MARK = re.compile(r"<(/?)([A-Z]+)>")
_NCID = re.compile(r"[A-Z]{2}[0-9]{7}[0-9X]")
_HOLDINGS_ID = re.compile(r"C[A-Z][0-9]{9}[0-9X]")
# A library's own records have ids of its system's making.
_ID = re.compile(r"[0-9A-Za-z][-0-9A-Za-z_.]{0,39}")
_ID_LINE = re.compile(rf"^(?:ID[=:] ?({_ID.pattern})|{display.OPENING.pattern})", re.MULTILINE)
_BASE_LINE = re.compile(r"^_DBNAME_=([A-Z]+)", re.MULTILINE)
# A record has each of these once, so a second one begins the next record.
_ONCE = re.compile(
    rf"(?P<base>_DBNAME_=)|(?P<id>ID[=:]|(?:[A-Z]+ *)?<[A-Z]{{2}}[0-9]|{display.OPENING.pattern})"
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
_SOURCES = {"authority": "nacsis-auth", "holdings": "nacsis-copy"}
_BASE_BY_ID = {"A": "SERIAL", "D": "NAME", "I": "NAME", "E": "TITLE"}


def _records(stream: IO[bytes], encoding: Encoding, notices: Notices) -> Iterator[tuple[int, bytes]]:
    """Each record's first line number, and its bytes."""
    lines: list[bytes] = []
    seen: dict[str | None, int] = {}
    number = size = after_blank = 0
    raw = b""
    for number, raw in enumerate(encoding.lines(stream), 1):
        text = encoding.glimpse(raw).strip(PADDING)
        if _DIVIDER.fullmatch(text):
            yield number - len(lines), b"".join(lines)
            lines, seen, size, after_blank = [], {}, 0, 0
            continue
        if once := _ONCE.match(text):
            if once.lastgroup in seen:
                # Where records begin with other lines, such as their dates, a blank line shows where.
                begins_record = not encoding.glimpse(b"".join(lines[: seen[once.lastgroup]])).strip(PADDING)
                cut = after_blank if not begins_record and after_blank > max(seen.values()) else len(lines)
                yield number - len(lines), b"".join(lines[:cut])
                lines, seen, size, after_blank = lines[cut:], {}, 0, 0
            seen[once.lastgroup] = len(lines)
        lines.append(raw)
        after_blank = after_blank if text else len(lines)
        if (size := size + len(raw)) > RECORD_BYTES:
            raise FormatError(f"the record at line {number} is longer than the limit of {RECORD_BYTES:,} bytes")
    yield number + 1 - len(lines), b"".join(lines)
    if lines and not encoding.ends_line(raw):
        notices.warnings.append(f"line {number} has no line end, so the last record may be cut short")


def _base(record: NacsisRecord) -> str:
    """The database that a record names, or else the one that its id or its fields belong to."""
    if named := first(record.fields, "_DBNAME_"):
        return named
    number = first(record.fields, "ID")
    if not record.each("TR") and (_HOLDINGS_ID.fullmatch(number) or record.values("BID")):
        is_serial = (
            record.values("HLYR") or record.values("HLV") or re.match("A[A-Z][0-9]", first(record.fields, "BID"))
        )
        return "SHOLD" if is_serial else "BHOLD"
    if _NCID.fullmatch(number):
        return _BASE_BY_ID.get(number[0], "BOOK")
    return "NAME" if record.each("HDNG") else "BOOK"


def _source(base: str) -> str:
    return _SOURCES.get(KINDS.get(base, ""), "nacsis")


def _parse(text: str) -> NacsisRecord:
    record = NacsisRecord()
    name, opened_at = "", 0
    group: Group = {}
    ungrouped: list[tuple[str, str]] = []
    # Text copied from a web page has no-break spaces around its marks.
    for at, line in enumerate(map(str.strip, expand_nacsis(text.replace("\xa0", " ")).split("\n"))):
        if mark := _GROUP_MARK.fullmatch(line):
            if name != (mark[2] if mark[1] else ""):
                raise RecordError(f"{line} stands " + (f"inside <{name}>" if name else "with no opening"), line=at)
            if group:
                record.groups.setdefault(name, []).append(group)
            name, opened_at, group = "" if mark[1] else mark[2], at, {}
        elif assignment := _ASSIGNMENT.fullmatch(line):
            key, value = assignment[1], assignment[2].strip()
            if not name:
                ungrouped.append((key, value))
                display.add_field(record, key, value)
            elif value:
                group.setdefault(key, []).append(value)
        elif fields := display.fields(line):
            ungrouped += fields
            for key, value in fields:
                display.add_field(record, key, value)
        elif line:
            raise RecordError(f"{line[:30]!r} is neither KEY=value nor KEY:value", line=at)
    if name:
        raise RecordError(f"<{name}> is never closed", line=opened_at)
    if _base(record) == "BHOLD":
        display.group_copies(record, ungrouped)
    return record


def _is_deleted(record: NacsisRecord, kind: str) -> bool:
    """Raises if the record lacks the one field that it cannot do without."""
    if kind == "holdings":
        if not _ID.fullmatch(first(record.fields, "BID")):
            raise RecordError("the holdings record has no BID to name its book")
        return False
    heading = "HDNG" if kind == "authority" else "TR"
    if not (text := first(next(iter(record.each(heading)), {}), f"{heading}D")):
        raise RecordError(f"the record has no {heading}")
    return bool(_MARKED_DELETED[heading].match(text))


def to_change(record: NacsisRecord, *, cut: bool = False) -> Change:
    """`cut` says that the file ended in the middle of this record's last line."""
    if not _ID.fullmatch(number := first(record.fields, "ID")):
        raise RecordError("no ID of up to 40 letters and digits, so the record has no identity")
    if (base := _base(record)) not in KINDS:
        raise RecordError(f"database {base[:20]} is not one of {', '.join(sorted(KINDS))}")
    record.fields.pop("_DBNAME_", None)
    is_deleted = _is_deleted(record, KINDS[base])
    date = first(record.fields, "RNWDT") or first(record.fields, "CRTDT")
    if date and not re.fullmatch("[0-9]{8}", date):
        raise RecordError(f"the date {date[:20]!r} in RNWDT or CRTDT is not YYYYMMDD")
    source = _source(base)
    return Change(
        f"{source}:{number}",
        MAIN,
        f"nacsis/{KINDS[base]}",
        Action.DELETE if is_deleted else Action.WHOLE,
        CONFIRMED,
        int(date or 0),
        date,
        record.encode(),
        successor=record.successor() and f"{source}:{record.successor()}",
        cut=cut,
    )


def _owner(text: str) -> str:
    """The id of a damaged record, if that much can be read."""
    if not (found := _ID_LINE.search(text)):
        return ""
    number, named = found[1] or found[3], _BASE_LINE.search(text)
    known = NacsisRecord({"ID": [number], "_DBNAME_": [named[1] if named else found[2] or ""]})
    return f"{_source(_base(known))}:{number}"


def read(stream: IO[bytes], encoding: Encoding, notices: Notices) -> Iterator[Change | Damage]:
    for line, raw in _records(stream, encoding, notices):
        try:
            if text := encoding.decode(raw):
                change = to_change(_parse(text), cut=not encoding.ends_line(raw[-100:]))
                if change.cut and change.action is Action.DELETE:
                    raise RecordError.cut_short(line=text.count("\n"))
                yield change
        except RecordError as error:
            yield Damage(raw, f"line {line + error.line}", error.cause, _owner(encoding.glimpse(raw)))

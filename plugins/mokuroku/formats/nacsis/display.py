"""Parses the lines of NACSIS-CAT's display form into the fields and groups of its exchange form.

`TR:title / statement||reading` becomes a TR group with TRD and TRR. The punctuation of each line marks its fields.
"""

import re
from collections.abc import Callable

from mokuroku.formats.nacsis.record import Group, NacsisRecord

# Several of these fields may share one line: `GMD:h SMD:b YEAR:1970 1986`.
_SHORT_FIELDS = (
    "ID|CRTDT|CRTFA|RNWDT|RNWFA|SOURCE|MARCID|MARCFLG|GMD|SMD|YEAR|CNTRY|TTLL|TXTL|ORGL|REPRO|PSTAT|FREQ|REGL|TYPE"
    "|ISSN|XISSN|CODEN|NDLPN|NBN|LCCN|NDLCN|GPON|ULPN|OTHN|VOL|ISBN|PRICE|XISBN|PLACE|DATE"
    "|BID|FANO|LIBABL|LOC|CLN|RGTN|CPYR|LDF|CPYNT|HLYR|HLV|CONT"
)
_SHORT_FIELD = re.compile(rf"(?:^| )({_SHORT_FIELDS})\.?:")
_FREE_TEXT = ("LDF:", "CPYNT:")
OPENING = re.compile(
    r"(?:(?P<database>BOOK|PREBOOK|RECON|SERIAL|NAME|TITLE|BHOLD|SHOLD) *)?"
    r"<(?P<number>(?=[-A-Za-z_]*[0-9])[-0-9A-Za-z_]{6,40})> *"
)
"""Matches the start of a record's first line: `BOOK <BA12345678>`."""
_COPY_FIELDS = ("VOL", "CLN", "RGTN", "CPYR", "LDF", "CPYNT")
_FIELD = re.compile(r"([A-Z][A-Z0-9]{1,7})\.?: ?(.*)")
_READING_MARK = re.compile(r"\|\|")
_READING_MARK_OR_SLASHES = re.compile(r"\|\|| // ")
_LINK = re.compile(r" ?< ?([A-Z]{2}[0-9]{7}[0-9X])? ?> ?")
_BEFORE_PUBLICATION_DATE = re.compile(r" , |(?:^|[,，]) ?(?=[^,，]*(?:[0-9]{2}|不明|not identified)[^,，:]*$)")
_ROLE = re.compile(r"# ?([a-z]|空値)?$")


def _group(**values: str | list[str]) -> Group:
    """Return a group of these fields, with their values trimmed and the empty ones left out."""
    group: Group = {}
    for key, value in values.items():
        texts = [value] if isinstance(value, str) else value
        if kept := [text.strip() for text in texts if text.strip()]:
            group[key] = kept
    return group


def _with_readings(text: str, keys: str, separator: re.Pattern[str] = _READING_MARK) -> Group:
    """Parse `text||reading||other reading` into a group. `keys` names its three fields, with spaces between."""
    text_key, reading_key, other_readings_key = keys.split()
    written, *readings = separator.split(text)
    return _group(**{text_key: written, reading_key: readings[:1], other_readings_key: readings[1:]})


def _split_link(text: str) -> tuple[str, str, str]:
    """Return the text before a link such as `<DA00151899>`, the id in it, and the text after it."""
    link = _LINK.search(text)
    return (text[: link.start()], link[1] or "", text[link.end() :]) if link else (text, "", "")


def _split_kind(text: str) -> tuple[str, str]:
    """Split off the short code of `text//a`, which says what kind of link or heading it is."""
    before, mark, kind = text.rpartition("//")
    return (before, kind) if mark and len(kind.strip()) <= 4 and kind.isascii() else (text, "")


def _publication(text: str) -> Group:
    """Parse PUB: `place ; place : publisher , date # role`."""
    code = date = ""
    if role := _ROLE.search(text):
        text = text[: role.start()]
        if role[1] and role[1] != "空値":
            code = role[1]
    if separators := [match for match in _BEFORE_PUBLICATION_DATE.finditer(text) if match[0]]:
        last = separators[-1]
        text, date = text[: last.start()], text[last.end() :]
    places, *publishers = re.split(" ?[:：] ?", text)
    return _group(PUBP=re.split(" ?; ", places), PUBL=publishers, PUBDT=date, PUBF=code)


def _physical(text: str) -> Group:
    """Parse PHYS: `extent : illustrations ; size + accompanying material`."""
    text, _, accompanying = text.partition(" + ")
    text, _, size = text.partition(" ; ")
    extent, _, illustrations = text.partition(" : ")
    return _group(PHYSP=extent, PHYSI=illustrations, PHYSS=size, PHYSA=accompanying)


def _variant_title(text: str) -> Group:
    """Parse VT: `kind:title||reading`."""
    kind, _, rest = text.partition(":")
    return (
        _group(VTK=kind) | _with_readings(rest, "VTD VTR VTVR")
        if len(kind) == 2
        else _with_readings(text, "VTD VTR VTVR")
    )


def _contents(text: str) -> Group:
    """Parse CW: `title / statement||reading`."""
    work, mark, readings = text.partition("||")
    title, _, statement = work.partition(" / ")
    return _with_readings(title + mark + readings, "CWT CWR CWVR") | _group(CWA=statement)


def _parent(text: str) -> Group:
    """Parse PTBL, the link to a series or set: `title <id> numbering//kind`."""
    text, kind = _split_kind(text)
    title, number, numbering = _split_link(text)
    return _group(PTBID=number, PTBK=kind, PTBTR=title, PTBNO=numbering)


def _author(text: str) -> Group:
    """Parse AL: `*heading||reading <id> role`, where the asterisk marks the main entry."""
    heading, number, role = _split_link(text.lstrip("*"))
    flag = "*" if text.startswith("*") else ""
    return _with_readings(heading, "AHDNG AHDNGR AHDNGVR", _READING_MARK_OR_SLASHES) | _group(
        AFLG=flag, AID=number, AF=role
    )


def _uniform_title(text: str) -> Group:
    """Parse UTL: `*heading||reading <id> other information`."""
    heading, number, information = _split_link(text.lstrip("*"))
    flag = "*" if text.startswith("*") else ""
    return _with_readings(heading, "UTHDNG UTHDNGR UTHDNGVR") | _group(UTFLG=flag, UTID=number, UTINFO=information)


def _classification(text: str) -> Group:
    """Parse CLS: `scheme:number`."""
    scheme, _, number = text.partition(":")
    return _group(CLSK=scheme, CLSD=number)


def _subject(text: str) -> Group:
    """Parse SH: `scheme:heading||reading//kind`."""
    text, kind = _split_kind(text)
    scheme, _, heading = text.partition(":")
    return _group(SHT=scheme, SHK=kind) | _with_readings(heading, "SHD SHR SHVR")


def _history(text: str) -> Group:
    """Parse BHNT, the link to an earlier or later title of a serial: `kind:title <id>`."""
    kind, _, rest = text.partition(":")
    title, number, _ = _split_link(rest)
    return _group(BHK=kind, BHTR=title, BHBID=number)


def _years(text: str) -> Group:
    """Parse YEAR: `first last`."""
    years = text.split()
    return _group(YEAR1=years[:1], YEAR2=years[1:2])


def _heading_parser(key: str) -> Callable[[str], Group]:
    """Return the parser of an authority's heading or reference (HDNG, SF or SAF): `heading||reading <id>`."""

    def parse(text: str) -> Group:
        heading, number, _ = _split_link(text)
        return _with_readings(heading, f"{key}D {key}R {key}VR", _READING_MARK_OR_SLASHES) | _group(
            **{f"{key}ID": number}
        )

    return parse


_GROUP_PARSERS: dict[str, Callable[[str], Group]] = {
    "YEAR": _years,
    "TR": lambda text: _with_readings(text, "TRD TRR TRVR", _READING_MARK_OR_SLASHES),
    "PUB": _publication,
    "PHYS": _physical,
    "VT": _variant_title,
    "CW": _contents,
    "PTBL": _parent,
    "AL": _author,
    "UTL": _uniform_title,
    "CLS": _classification,
    "SH": _subject,
    "BHNT": _history,
    "HDNG": _heading_parser("HDNG"),
    "SF": _heading_parser("SF"),
    "SAF": _heading_parser("SAF"),
}


def add_field(record: NacsisRecord, key: str, value: str) -> None:
    """Add a field that was written on one line, and parse it if it is a group.

    VOL, ISBN, PRICE and XISBN make up VOLG groups. A new one begins at VOL, or when ISBN or PRICE repeats.
    """
    if key in ("VOL", "ISBN", "PRICE", "XISBN"):
        volumes = record.groups.setdefault("VOLG", [])
        if key == "VOL" or not volumes or (key != "XISBN" and key in volumes[-1]):
            volumes.append({})
        if value:
            volumes[-1].setdefault(key, []).append(value)
    elif value and key in _GROUP_PARSERS:
        record.groups.setdefault(key, []).append(_GROUP_PARSERS[key](value))
    elif value:
        record.fields.setdefault(key, []).append(value)


def group_copies(record: NacsisRecord, written: list[tuple[str, str]]) -> None:
    """Move the copy fields of a book's holdings record into HOLD groups, one for each copy.

    `written` has the fields that stood outside any group, in order. A new copy begins at VOL, or when a key repeats.
    """
    copies: list[dict[str, str]] = []
    for key, value in written:
        if key in _COPY_FIELDS:
            if key == "VOL" or not copies or key in copies[-1]:
                copies.append({})
            copies[-1][key] = value
            record.fields.pop(key, None)
    if any(key == "VOL" for key, _ in written):
        del record.groups["VOLG"]
    groups = [_group(**copy) for copy in copies]
    if any(groups):
        record.groups.setdefault("HOLD", []).extend(filter(None, groups))


def parse_line(line: str) -> list[tuple[str, str]]:
    """Return the key and value of each field on a line, or an empty list if it is not in the display form."""
    fields = []
    if opening := OPENING.match(line):
        fields = [("_DBNAME_", opening["database"] or ""), ("ID", opening["number"])]
        line = line[opening.end() :]
    if _SHORT_FIELD.match(line) and not line.startswith(_FREE_TEXT):
        _, *parts = _SHORT_FIELD.split(line)
        fields += zip(parts[::2], map(str.strip, parts[1::2]), strict=True)
    elif field := _FIELD.fullmatch(line):
        fields.append((field[1], field[2].strip()))
    elif line:
        return []
    return fields

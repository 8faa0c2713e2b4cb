"""One line of the display form (`TR:title / statement||reading`) → the groups of the exchange form."""

import re
from collections.abc import Callable

from mokuroku.formats.nacsis.record import Group, NacsisRecord

# These share lines with each other: `GMD:h SMD:b YEAR:1970 1986`.
_SHORT_FIELDS = (
    "ID|CRTDT|CRTFA|RNWDT|RNWFA|SOURCE|MARCID|MARCFLG|GMD|SMD|YEAR|CNTRY|TTLL|TXTL|ORGL|REPRO|PSTAT|FREQ|REGL|TYPE"
    "|ISSN|XISSN|CODEN|NDLPN|NBN|LCCN|NDLCN|GPON|ULPN|OTHN|VOL|ISBN|PRICE|XISBN|PLACE|DATE"
    "|BID|FANO|LIBABL|LOC|CLN|RGTN|CPYR|LDF|CPYNT|HLYR|HLV|CONT"
)
_SHORT_FIELD = re.compile(rf"(?:^| )({_SHORT_FIELDS})\.?:")
_FREE_TEXT = ("LDF:", "CPYNT:")
OPENING = re.compile(
    r"(?:(BOOK|PREBOOK|RECON|SERIAL|NAME|TITLE|BHOLD|SHOLD) *)?<((?=[-A-Za-z_]*[0-9])[-0-9A-Za-z_]{6,40})> *"
)
_OF_A_COPY = ("VOL", "CLN", "RGTN", "CPYR", "LDF", "CPYNT")
_FIELD = re.compile(r"([A-Z][A-Z0-9]{1,7})\.?: ?(.*)")
_READING = re.compile(r"\|\|")
_SCANNED_READING = re.compile(r"\|\|| // ")
_LINK = re.compile(r" ?< ?([A-Z]{2}[0-9]{7}[0-9X])? ?> ?")
_PUBLICATION_DATE = re.compile(r" , |(?:^|[,，]) ?(?=[^,，]*(?:[0-9]{2}|不明|not identified)[^,，:]*$)")
_ROLE = re.compile(r"# ?([a-z]|空値)?$")


def _group(**values: str | list[str]) -> Group:
    lists = {key: [value] if isinstance(value, str) else value for key, value in values.items()}
    return {key: kept for key, each in lists.items() if (kept := [text.strip() for text in each if text.strip()])}


def _read(text: str, keys: str, pattern: re.Pattern[str] = _READING) -> Group:
    """`text||reading||other reading`, under the three keys given."""
    written, *readings = pattern.split(text)
    return _group(**dict(zip(keys.split(), [written, readings[:1], readings[1:]], strict=True)))


def _linked(text: str) -> tuple[str, str, str]:
    """What stands before `<id>`, the id, and what follows."""
    link = _LINK.search(text)
    return (text[: link.start()], link[1] or "", text[link.end() :]) if link else (text, "", "")


def _suffix(text: str) -> tuple[str, str]:
    before, mark, kind = text.rpartition("//")
    return (before, kind) if mark and len(kind.strip()) <= 4 and kind.isascii() else (text, "")


def _publication(text: str) -> Group:
    role = _ROLE.search(text)
    text = text[: role.start()] if role else text
    dates = [date for date in _PUBLICATION_DATE.finditer(text) if date[0]]
    text, date = (text[: dates[-1].start()], text[dates[-1].end() :]) if dates else (text, "")
    places, *publishers = re.split(" ?[:：] ?", text)
    code = role[1] if role and role[1] and role[1] != "空値" else ""
    return _group(PUBP=re.split(" ?; ", places), PUBL=publishers, PUBDT=date, PUBF=code)


def _physical(text: str) -> Group:
    text, _, accompanying = text.partition(" + ")
    text, _, size = text.partition(" ; ")
    extent, _, illustrations = text.partition(" : ")
    return _group(PHYSP=extent, PHYSI=illustrations, PHYSS=size, PHYSA=accompanying)


def _variant_title(text: str) -> Group:
    kind, _, rest = text.partition(":")
    return _group(VTK=kind) | _read(rest, "VTD VTR VTVR") if len(kind) == 2 else _read(text, "VTD VTR VTVR")


def _contents(text: str) -> Group:
    work, mark, readings = text.partition("||")
    title, _, statement = work.partition(" / ")
    return _read(title + mark + readings, "CWT CWR CWVR") | _group(CWA=statement)


def _parent(text: str) -> Group:
    text, kind = _suffix(text)
    title, number, numbering = _linked(text)
    return _group(PTBID=number, PTBK=kind, PTBTR=title, PTBNO=numbering)


def _author(text: str) -> Group:
    heading, number, role = _linked(text.lstrip("*"))
    flag = "*" if text.startswith("*") else ""
    return _read(heading, "AHDNG AHDNGR AHDNGVR", _SCANNED_READING) | _group(AFLG=flag, AID=number, AF=role)


def _uniform_title(text: str) -> Group:
    heading, number, information = _linked(text.lstrip("*"))
    flag = "*" if text.startswith("*") else ""
    return _read(heading, "UTHDNG UTHDNGR UTHDNGVR") | _group(UTFLG=flag, UTID=number, UTINFO=information)


def _class(text: str) -> Group:
    scheme, _, number = text.partition(":")
    return _group(CLSK=scheme, CLSD=number)


def _subject(text: str) -> Group:
    text, kind = _suffix(text)
    scheme, _, heading = text.partition(":")
    return _group(SHT=scheme, SHK=kind) | _read(heading, "SHD SHR SHVR")


def _history(text: str) -> Group:
    kind, _, rest = text.partition(":")
    title, number, _ = _linked(rest)
    return _group(BHK=kind, BHTR=title, BHBID=number)


def _name(key: str) -> Callable[[str], Group]:
    def parse(text: str) -> Group:
        heading, number, _ = _linked(text)
        return _read(heading, f"{key}D {key}R {key}VR", _SCANNED_READING) | _group(**{f"{key}ID": number})

    return parse


GROUPS: dict[str, Callable[[str], Group]] = {
    "YEAR": lambda text: _group(**dict(zip(("YEAR1", "YEAR2"), text.split(), strict=False))),
    "TR": lambda text: _read(text, "TRD TRR TRVR", _SCANNED_READING),
    "PUB": _publication,
    "PHYS": _physical,
    "VT": _variant_title,
    "CW": _contents,
    "PTBL": _parent,
    "AL": _author,
    "UTL": _uniform_title,
    "CLS": _class,
    "SH": _subject,
    "BHNT": _history,
    "HDNG": _name("HDNG"),
    "SF": _name("SF"),
    "SAF": _name("SAF"),
}


def add_field(record: NacsisRecord, key: str, value: str) -> None:
    """Adds a field written on one line, dividing it into a group if it is one."""
    if key in ("VOL", "ISBN", "PRICE", "XISBN"):
        volumes = record.groups.setdefault("VOLG", [])
        if key == "VOL" or not volumes or (key != "XISBN" and key in volumes[-1]):
            volumes.append({})
        if value:
            volumes[-1].setdefault(key, []).append(value)
    elif value and key in GROUPS:
        record.groups.setdefault(key, []).append(GROUPS[key](value))
    elif value:
        record.fields.setdefault(key, []).append(value)


def group_copies(record: NacsisRecord, written: list[tuple[str, str]]) -> None:
    """In a book's holdings, what was `written` outside any group makes HOLD groups: one at each VOL or repeat."""
    copies: list[dict[str, str]] = []
    for key, value in written:
        if key in _OF_A_COPY:
            if key == "VOL" or not copies or key in copies[-1]:
                copies.append({})
            copies[-1][key] = value
            record.fields.pop(key, None)
    if any(key == "VOL" for key, _ in written):
        del record.groups["VOLG"]
    if groups := [group for each in copies if (group := _group(**each))]:
        record.groups.setdefault("HOLD", []).extend(groups)


def fields(line: str) -> list[tuple[str, str]]:
    """The fields on one line. None if the line is not in the display form."""
    found = []
    if opening := OPENING.match(line):
        found = [("_DBNAME_", opening[1] or ""), ("ID", opening[2])]
        line = line[opening.end() :]
    if _SHORT_FIELD.match(line) and not line.startswith(_FREE_TEXT):
        _, *parts = _SHORT_FIELD.split(line)
        found += zip(parts[::2], map(str.strip, parts[1::2]), strict=True)
    elif field := _FIELD.fullmatch(line):
        found.append((field[1], field[2].strip()))
    elif line:
        return []
    return found

"""Subjects, genres and classes, which DC-NDL tells apart only by their addresses and datatypes."""

import re
from functools import cache
from urllib.parse import unquote

from icu import Locale

from mokuroku.documents.dcndl.names import authority_id, name_parts
from mokuroku.documents.dcndl.readings import add_reading
from mokuroku.documents.isbd import trim
from mokuroku.documents.model import Classification, Subject
from mokuroku.formats.dcndl.record import Property

_CLASS = re.compile(r"https?://(?:id\.ndl\.go\.jp/class/(\w+)|dewey\.info/class)/(.+?)(?:/about)?/?")
_SUBJECT_HEADINGS = ("NDLSH", "BSH", "LCSH", "MESH", "NDLNA")
_QUALIFIER = re.compile(r" ?\([^()]*\)$")
_PLACE = re.compile("(?:[都府県市町村区郡州島]|北海道|地方)$")
_BODY = re.compile("(?:[会社省庁院館所校局党団寺園部軍隊宮]|大学|銀行|組合|連合|連盟|機構|機関|センター)$")


@cache
def _countries() -> frozenset[str]:
    japanese = Locale("ja")
    return frozenset(Locale("", code).getDisplayCountry(japanese) for code in Locale.getISOCountries())


def _kind_of_name(name: str, dates: str) -> str:
    """NDL's name authorities hold people, bodies, places and works alike. Only the heading's form says which."""
    plain = _QUALIFIER.sub("", name)
    if dates or ", " in plain:
        return "person"
    if _PLACE.search(plain) or plain in _countries():
        return "place"
    return "body" if _BODY.search(plain) else "name"


def classification(each: Property) -> Classification | None:
    if address := _CLASS.fullmatch(each.link):
        return Classification(address[1] or "ddc", unquote(address[2]))
    is_class = each.text and each.type and each.type.upper() not in _SUBJECT_HEADINGS
    return Classification(each.type.lower(), each.text) if is_class else None


def subject(each: Property, *, is_ndl: bool) -> Subject:
    """Subdivisions follow `--`, as in the documents of MARC records."""
    main, *subdivisions = [piece.strip() for piece in trim(each.text).split("--")]
    link = authority_id(each.link)
    found = Subject("", kind="topic", scheme="ndlsh" if link else each.type.lower(), authority_id=link)
    if each.name == "dcndl:genre":
        found.kind, found.scheme = "genre", "ndlgft" if link else ""
    elif "/ndlna/" in each.link or "/entity/" in each.link or (is_ndl and not link and name_parts(main)[1]):
        # An open date runs into the dashes of a subdivision: 1949---書誌.
        if subdivisions and subdivisions[0].startswith("-"):
            main, subdivisions[0] = f"{main}-", subdivisions[0][1:]
        main, dates, qualifier = name_parts(main)
        found.kind, found.qualifier = _kind_of_name(main, dates), f"{dates} {qualifier}".strip()
    elif not (link or is_ndl or each.type or subdivisions):
        found.kind = "keyword"
    found.text = "--".join(filter(None, [main, *subdivisions]))
    for reading in each.texts("dcndl:transcription"):
        add_reading(found, name_parts(reading)[0] if found.kind == "person" else reading)
    return found

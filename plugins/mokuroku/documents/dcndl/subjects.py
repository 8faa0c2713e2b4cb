"""Maps subjects, genres and class numbers, which DC-NDL distinguishes only by their URIs and datatypes."""

import re
from functools import cache
from urllib.parse import unquote

from icu import Locale

from mokuroku.documents.dcndl.names import authority_id, name_parts
from mokuroku.documents.dcndl.properties import add_transcription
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
    """Return the Japanese name of every country."""
    japanese = Locale("ja")
    return frozenset(Locale("", code).getDisplayCountry(japanese) for code in Locale.getISOCountries())


def _kind_of_name(name: str, dates: str) -> str:
    """Guess whether a name is a person's, a place's or a body's. NDL's name authorities do not say which."""
    unqualified = _QUALIFIER.sub("", name)
    if dates or ", " in unqualified:
        return "person"
    if _PLACE.search(unqualified) or unqualified in _countries():
        return "place"
    return "body" if _BODY.search(unqualified) else "name"


def classification(source: Property) -> Classification | None:
    """Return the class number that a subject property gives, or None if it gives a heading instead."""
    if uri := _CLASS.fullmatch(source.link):
        return Classification(uri[1] or "ddc", unquote(uri[2]))
    if source.text and source.type and source.type.upper() not in _SUBJECT_HEADINGS:
        return Classification(source.type.lower(), source.text)
    return None


def _is_name(source: Property, main_heading: str, *, is_ndl: bool) -> bool:
    """Return whether a subject links to a name authority, or is an unlinked heading of NDL's with dates."""
    if "/ndlna/" in source.link or "/entity/" in source.link:
        return True
    _, dates, _ = name_parts(main_heading)
    return is_ndl and bool(dates) and not authority_id(source.link)


def subject(source: Property, *, is_ndl: bool) -> Subject:
    """Map a subject or a genre. Its subdivisions follow `--`, as they do in the document of a MARC record."""
    main, *subdivisions = [piece.strip() for piece in trim(source.text).split("--")]
    linked_id = authority_id(source.link)
    heading = Subject("", kind="topic", scheme="ndlsh" if linked_id else source.type.lower(), authority_id=linked_id)
    if source.name == "dcndl:genre":
        heading.kind = "genre"
        heading.scheme = "ndlgft" if linked_id else ""
    elif _is_name(source, main, is_ndl=is_ndl):
        # An open date runs into the dashes of a subdivision: 1949---書誌.
        if subdivisions and subdivisions[0].startswith("-"):
            main += "-"
            subdivisions[0] = subdivisions[0].removeprefix("-")
        main, dates, qualifier = name_parts(main)
        heading.kind = _kind_of_name(main, dates)
        heading.qualifier = f"{dates} {qualifier}".strip()
    elif not (linked_id or is_ndl or source.type or subdivisions):
        heading.kind = "keyword"
    heading.text = "--".join(filter(None, [main, *subdivisions]))
    for transcription in source.texts("dcndl:transcription"):
        without_dates, _, _ = name_parts(transcription)
        add_transcription(heading, without_dates if heading.kind == "person" else transcription)
    return heading

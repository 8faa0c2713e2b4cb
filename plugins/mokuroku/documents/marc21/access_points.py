"""Maps the MARC 21 fields that a record is searched by: titles, names, subjects, publishers, series and contents."""

import re
from typing import Final

from mokuroku.documents.isbd import TITLE_KIND_AFTER, title_parts, trim
from mokuroku.documents.marc21.authority_ids import set_authority_ids
from mokuroku.documents.marc21.subfields import (
    ORIGINAL_SCRIPTS,
    add_other_scripts,
    joined,
    name_and_title,
    parse_forms,
    qualifier,
    repeated,
)
from mokuroku.documents.model import Creator, Form, Heading, Publisher, Series, Subject, Work
from mokuroku.documents.responsibility import parse_creators
from mokuroku.formats.marc21.record import SUBFIELD, Field, MarcRecord

OTHER_TITLES: Final[dict[str, str]] = {
    "130": "uniform",
    "210": "abbreviated",
    "222": "key_title",
    "240": "uniform",
    "242": "translated",
    "246": "variant",
    "247": "earlier",
    "730": "uniform",
    "740": "variant",
}
CREATORS: Final[dict[str, str]] = {
    **dict.fromkeys(["100", "110", "111", "700", "710", "711", "720"], "work"),
    **dict.fromkeys(["800", "810", "811"], "series"),
}
SUBJECTS: Final[dict[str, str]] = {
    "600": "person",
    "610": "body",
    "611": "body",
    "630": "work",
    "650": "topic",
    "651": "place",
    "653": "keyword",
    "655": "genre",
}
SERIES: Final[tuple[str, ...]] = ("440", "490", "830")
# The position of the indicator that counts the non-filing characters.
NON_FILING_INDICATOR: Final = {
    **dict.fromkeys(["130", "630", "730", "740"], 0),
    **dict.fromkeys(["222", "240", "242", "245", "440", "830"], 1),
}
# The key is the second indicator, of 264 and of a subject.
PUBLISHER_KINDS: Final = {"0": "producer", "2": "distributor", "3": "manufacturer"}
SUBJECT_SCHEMES: Final = {"0": "lcsh", "1": "lcac", "2": "mesh"}

# A full stop begins the next work if it follows a role, or a whole word and another statement is to come.
_NEXT_WORK: Final = re.compile(r"(?<=[一-鿿\]])\. (?=[^ -~]|[^/]+ / )|(?<=[a-zぁ-ヺー]{3})\. (?=[^/;]+ / )")

_TITLE: Final = joined("abnp")
_WORK_TITLE: Final = joined("tnp")
_NAME: Final = joined("ab")
_MEETING: Final = joined("abe")
_EVERY_A: Final = repeated("a")
_EVERY_B: Final = repeated("b")
_SUBJECT: Final = name_and_title("ab", "vxyz")
_SUBJECT_BY_TAG: Final = {"611": name_and_title("abe", "vxyz"), "630": joined("atnpk", "vxyz"), "653": _EVERY_A}


def _title_after_name(field: Field) -> list[str]:
    """Extract the title of a work, which begins at $t."""
    start = field.data.find(f"{SUBFIELD}t")
    return _WORK_TITLE(Field(field.tag, field.data[start:])) if start >= 0 else []


def _set_non_filing(heading: Heading, field: Field) -> None:
    """Take the length of a leading article from the field's indicator, unless it wrongly ends in mid-word."""
    if field.tag not in NON_FILING_INDICATOR:
        return
    indicator = field.indicators[NON_FILING_INDICATOR[field.tag]]
    length = int(indicator) if "1" <= indicator <= "9" else 0
    if 0 < length < len(heading.text) and not heading.text[length - 1].isalnum():
        heading.non_filing = length


def _parts_of_245(field: Field) -> list[tuple[str, str]]:
    """Return the kind and text of each title in 245. The mark that ends a subfield gives the kind of the next $b."""
    parts: list[tuple[str, str]] = []
    mark = ""
    for code, value in field.subfields():
        if code == "a":
            parts.append(("work" if parts else "proper", trim(value)))
        elif code == "b":
            parts += title_parts(trim(value), TITLE_KIND_AFTER.get(mark, "subtitle"))
        elif code in "np":
            parts.append(("volume" if code == "n" else "part", trim(value)))
        elif code in "fgks":  # an archive's form and dates, which may be all the title that it has
            parts.append(("subtitle", trim(value)))
        mark = value.rstrip()[-1:]
    parts = [(kind, text) for kind, text in parts if text]
    if parts and all(kind not in ("proper", "work") for kind, _ in parts):
        _, first_text = parts[0]
        parts[0] = ("proper", first_text)
    return parts


def _texts_of_245(field: Field) -> list[str]:
    return [text for _, text in _parts_of_245(field)]


def _texts_of_245_without_volumes(field: Field) -> list[str]:
    return [text for kind, text in _parts_of_245(field) if kind != "volume"]


def _titles_in_245(record: MarcRecord, field: Field) -> list[Heading]:
    """Return the titles before $c, with their readings.

    NDL often leaves the volume ($n) out of the reading. The volume then takes no part in the pairing, and comes last.
    """
    titles = [Heading(text, kind=kind) for kind, text in _parts_of_245(field)]
    volumes = [Heading(trim(value), kind="volume") for value in field.values("n")]
    if volumes and (not field.get("a") or all(linked.get("n") for linked in record.other_scripts(field))):
        unread_volumes: list[Heading] = []
        add_other_scripts(titles, record, field, _texts_of_245)
    else:
        unread_volumes = volumes
        titles = [title for title in titles if title.kind != "volume"]
        add_other_scripts(titles, record, field, _texts_of_245_without_volumes)
    if titles:
        _set_non_filing(titles[0], field)
    return titles + unread_volumes


def title_statement(record: MarcRecord) -> tuple[list[Heading], list[str]]:
    """Return the titles and the statements of responsibility in 245. A collection's later works follow in its $c."""
    titles: list[Heading] = []
    statements: list[str] = []
    for field in record.get_fields("245"):
        titles += _titles_in_245(record, field)
        responsibility = trim(field.get("c"))
        first_statements, *later_works = _NEXT_WORK.split(responsibility)
        statements += first_statements.split(" ; ")
        for work in later_works:
            work_title, _, work_statements = work.partition(" / ")
            titles += [Heading(text, kind=kind) for kind, text in title_parts(work_title, "work")]
            statements += work_statements.split(" ; ")
        for linked in record.other_scripts(field):
            original = trim(linked.get("c"))
            if original != responsibility and ORIGINAL_SCRIPTS.occurs_in(original):
                statements.append(original)
    return titles, [statement for statement in statements if statement]


def other_titles(record: MarcRecord, field: Field, source: str) -> list[Heading]:
    """Return the title in one of `OTHER_TITLES`. A 246 with second indicator 1 is a parallel title."""
    titles = parse_forms(Heading, record, field, _TITLE)
    for title in titles:
        title.kind = "parallel" if field.tag == "246" and field.indicators[1] == "1" else OTHER_TITLES[field.tag]
        _set_non_filing(title, field)
        if title.kind == "uniform":
            set_authority_ids(title, record, field, source)
    return titles


def creators(record: MarcRecord, field: Field, source: str) -> list[Creator]:
    """Return the name in one of `CREATORS`. A 7XX with second indicator 2 names the creator of a contained work."""
    is_meeting = field.tag.endswith("11")  # its $e is a subordinate unit, and its role is in $j
    names = parse_forms(Creator, record, field, _MEETING if is_meeting else _NAME)
    for name in names:
        name.kind = "contents" if field.tag[0] == "7" and field.indicators[1] == "2" else CREATORS[field.tag]
        name.dates = qualifier(field, "d")
        name.qualifier = qualifier(field, "qnc")
        name.role = trim(field.get("j" if is_meeting else "e") or field.get("4"))
        set_authority_ids(name, record, field, source)
    return names


def works_after_name(field: Field) -> list[Work]:
    """Return the work that a 7XX names in $t. It is one that the book contains, or a related one."""
    return [Work(title) for title in _title_after_name(field)]


def subjects(record: MarcRecord, field: Field, source: str) -> list[Subject]:
    """Return the subject in one of `SUBJECTS`, or each keyword in 653."""
    headings = parse_forms(Subject, record, field, _SUBJECT_BY_TAG.get(field.tag, _SUBJECT))
    for heading in headings:
        heading.kind = SUBJECTS[field.tag]
        heading.scheme = field.get("2") or SUBJECT_SCHEMES.get(field.indicators[1], "")
        heading.qualifier = qualifier(field, "qndc")
        _set_non_filing(heading, field)
        set_authority_ids(heading, record, field, source)
    return headings


def _places(field: Field) -> list[str]:
    """Return the place of each publisher ($b), which is the last $a before it."""
    places: list[str] = []
    place = ""
    for code, value in field.subfields():
        if code == "a":
            place = trim(value)
        elif code == "b" and trim(value):
            places.append(place)
    return places


def publishers(record: MarcRecord, field: Field) -> list[Publisher]:
    """Return the publishers in 260 or 264. A place without a name gives a publisher without a name."""
    kind = PUBLISHER_KINDS.get(field.indicators[1], "publisher")
    names = parse_forms(Publisher, record, field, _EVERY_B)
    if not names and field.get("a"):
        return [Publisher("", kind=kind, place=trim(field.get("a")))]
    places = _places(field)
    for index, publisher in enumerate(names):
        publisher.kind = kind
        publisher.place = places[index]
    return names


def _series_numbers(field: Field) -> list[str]:
    """Return the number of each series title ($a), which is the last $v that follows it."""
    numbers: list[str] = []
    for code, value in field.subfields():
        if code == "a" and trim(value):
            numbers.append("")
        elif code == "v" and numbers:
            numbers[-1] = trim(value)
    return numbers


def _relate_series(entries: list[Series], field: Field) -> None:
    """Relate each title in 490 to the one before it.

    A title after ` =` is a parallel title, and shares the number. One after any other mark is a sub-series.
    """
    marks_before: list[str] = []
    mark = ""
    for code, value in field.subfields():
        if code == "a" and trim(value):
            marks_before.append(mark)
        mark = value.rstrip()[-1:]
    # Go backwards, as a shared number is written after the last parallel title.
    for index in range(len(entries) - 1, 0, -1):
        previous, entry = entries[index - 1], entries[index]
        if marks_before[index] == "=":
            entry.kind = "parallel"
            previous.number = entry.number = previous.number or entry.number
        else:
            previous.subseries = entry.text


def series(record: MarcRecord, field: Field, source: str) -> list[Series]:
    """Return the series in 440 or 830, or each title in 490."""
    entries = parse_forms(Series, record, field, _EVERY_A if field.tag == "490" else _TITLE)
    numbers = _series_numbers(field)
    for index, entry in enumerate(entries):
        entry.number = numbers[index] if index < len(numbers) else ""
        _set_non_filing(entry, field)
        set_authority_ids(entry, record, field, source)
    if len(entries) > 1:
        _relate_series(entries, field)
    return entries


def series_after_name(record: MarcRecord, field: Field) -> list[Series]:
    """Return the series that 800, 810 or 811 names in $t, after its author."""
    entries = parse_forms(Series, record, field, _title_after_name)
    for entry in entries:
        entry.number = trim(field.get("v"))
    return entries


def _contents_entries(text: str) -> list[str]:
    """Split a contents note at its dashes, or if it has none, at the full stops after its statements."""
    if "--" not in text and " / " in text:
        return _NEXT_WORK.split(text)
    return text.split("--")


def contents(field: Field) -> list[Work]:
    """Return the works in 505, which gives them either in $t, $r and $g, or all in one $a."""
    works: list[Work] = []
    for code, value in field.subfields():
        if code in "at":
            for entry in _contents_entries(value):
                title, _, statement = trim(entry).partition(" / ")
                if title:
                    works.append(Work(title, creators=parse_creators(statement.split(" ; "), spaced=True)))
        elif code == "r" and works:
            works[-1].creators += parse_creators(trim(value.rstrip("- ")).split(" ; "), spaced=True)
        elif code == "g" and works:
            works[-1].subtitles.append(Form(trim(value.rstrip("- "))))
    return works

"""Titles, names and subjects, each with the readings in its 880 fields."""

import re
from collections.abc import Callable
from typing import Final, TypeVar

from mokuroku.documents.isbd import KIND_AFTER, readers_of, title_parts, trim
from mokuroku.documents.marc21.links import link
from mokuroku.documents.model import Creator, Form, Heading, Publisher, Series, Subject, Work
from mokuroku.documents.statements import named_in
from mokuroku.formats.marc21.fields import SUBFIELD, Field, MarcRecord
from mokuroku.keys.kana import KANJI
from mokuroku.keys.repertoire import Repertoire

F = TypeVar("F", bound=Form)
Parts = list[tuple[str, str]]
"""What one field names: a kind and a text for each."""

OTHER_TITLES: Final = {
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
CREATORS: Final = dict.fromkeys(["100", "110", "111", "700", "710", "711", "720"], "work") | dict.fromkeys(
    ["800", "810", "811"], "series"
)
SUBJECTS: Final = {
    "600": "person",
    "610": "body",
    "611": "body",
    "630": "work",
    "650": "topic",
    "651": "place",
    "653": "keyword",
    "655": "genre",
}
SERIES: Final = ("440", "490", "830")
# Which indicator counts the characters that do not file.
NON_FILING: Final = dict.fromkeys(["130", "630", "730", "740"], 0) | dict.fromkeys(
    ["222", "240", "242", "245", "440", "830"], 1
)
# The second indicator of 264, and of a subject.
PUBLISHER_KINDS: Final = {"0": "producer", "2": "distributor", "3": "manufacturer"}
SUBJECT_SCHEMES: Final = {"0": "lcsh", "1": "lcac", "2": "mesh"}

_NUMBER: Final = re.compile(f"{SUBFIELD}n[^{SUBFIELD}]*")
_NOT_A_READING: Final = Repertoire(f"{KANJI}\u0370-\u1dff\uac00-\ud7af")
# A full stop begins the next work if it follows a role, or a whole word and another statement is to come.
_NEXT_WORK: Final = re.compile(r"(?<=[一-鿿\]])\. (?=[^ -~]|[^/]+ / )|(?<=[a-zぁ-ヺー]{3})\. (?=[^/;]+ / )")


def _add_readings(found: list[F], record: MarcRecord, field: Field, divide: Callable[[Field], Parts]) -> None:
    """Divides the 880s as their field was divided, and pairs the parts. Those that do not pair go with the first."""
    others = record.other_scripts(field) if found else []
    # A romanisation is only needed when there is no kana to derive it from.
    unromanised = [each for each in others if "/(B" not in each.data]
    for other in unromanised or others:
        texts = [text for _, text in divide(other)]
        if len(texts) > len(found):
            texts[len(found) - 1 :] = [" ".join(texts[len(found) - 1 :])]
        readers = readers_of(found, len(texts))
        for at, text in enumerate(texts):
            form = readers[at]
            if _NOT_A_READING.is_in(text):
                form.other_spellings.append(text)
            elif form.reading or not unromanised:
                form.other_readings.append(text)
            else:
                form.reading = text


def named(make: type[F], record: MarcRecord, field: Field, divide: Callable[[Field], Parts]) -> list[F]:
    """What a field names, with the readings."""
    found = [make(text) for _, text in divide(field)]
    _add_readings(found, record, field, divide)
    return found


def joined(codes: str, subdivisions: str = "") -> Callable[[Field], Parts]:
    """For a field that names one thing in several subfields."""

    def divide(field: Field) -> Parts:
        text = ""
        for code, value in field.subfields():
            if code in codes:
                text = f"{text} {value}" if text else value
            elif code in subdivisions:
                text = f"{trim(text)}--{value}"
        return [("", text)] if (text := trim(text)) else []

    return divide


def repeated(code: str) -> Callable[[Field], Parts]:
    """For a field that names one thing in each of these subfields."""
    return lambda field: [("", text) for value in field.values(code) if (text := trim(value))]


def with_title(codes: str, subdivisions: str = "") -> Callable[[Field], Parts]:
    """For a name that a work's title may follow. Before $t, $n numbers a meeting and is no part of the title."""
    plain, titled = joined(codes, subdivisions), joined(f"{codes}tnpk", subdivisions)

    def divide(field: Field) -> Parts:
        name, mark, title = field.data.partition(f"{SUBFIELD}t")
        return titled(Field(field.tag, _NUMBER.sub("", name) + mark + title)) if mark else plain(field)

    return divide


_TITLE, _WORK = joined("abnp"), joined("tnp")
_NAME, _MEETING, _EACH_A, _EACH_B = joined("ab"), joined("abe"), repeated("a"), repeated("b")
_SUBJECT: Final = with_title("ab", "vxyz")
_OTHER_SUBJECTS: Final = {"611": with_title("abe", "vxyz"), "630": joined("atnpk", "vxyz"), "653": _EACH_A}


def _work(field: Field) -> Parts:
    """The title that follows a name."""
    at = field.data.find(f"{SUBFIELD}t")
    return [] if at < 0 else _WORK(Field(field.tag, field.data[at:]))


def _unbracketed(value: str) -> str:
    """One pair of brackets spans the subfields of a meeting: `$n(3rd :$d1999 :$cKyoto)`."""
    text = trim(value)
    opened = text.count("(") - text.count(")")
    return text.removeprefix("(") if opened > 0 else text.removesuffix(")") if opened < 0 else text


def qualifier(field: Field, codes: str) -> str:
    """What tells a name from others, in these subfields. $q is a person's fuller name, and $n a meeting's number."""
    is_body = field.tag[1] == "1"
    found: list[str] = []
    for code, value in field.subfields():
        if code == "t":
            break
        if code == "q" and code in codes:
            found.append(trim(value).strip("()"))
        elif code in codes and is_body:
            found.append(_unbracketed(value))
        elif code in codes and code != "n":
            found.append(value)
    return trim((" : " if is_body else " ").join(found)) if found else ""


def _title_parts(field: Field) -> Parts:
    """245: the mark that ends a subfield says what the next one is."""
    parts: Parts = []
    mark = ""
    for code, value in field.subfields():
        if code == "a":
            parts.append(("work" if parts else "proper", trim(value)))
        elif code == "b":
            parts += title_parts(trim(value), KIND_AFTER.get(mark, "subtitle"))
        elif code in "np":
            parts.append(("volume" if code == "n" else "part", trim(value)))
        elif code in "fgks":  # an archive's form and dates, which may be all the title that it has
            parts.append(("subtitle", trim(value)))
        mark = value.rstrip()[-1:]
    parts = [part for part in parts if part[1]]
    if parts and parts[0][0] != "proper" and all(kind != "work" for kind, _ in parts):
        parts[0] = "proper", parts[0][1]
    return parts


def _skip(heading: Heading, field: Field) -> None:
    """The indicator counts the characters of an article. One that ends in mid-word is a slip."""
    indicator = field.indicators[NON_FILING[field.tag]] if field.tag in NON_FILING else ""
    size = int(indicator) if "1" <= indicator <= "9" else 0
    if 0 < size < len(heading.text) and not heading.text[size - 1].isalnum():
        heading.non_filing = size


def _without_volume(field: Field) -> Parts:
    return [part for part in _title_parts(field) if part[0] != "volume"]


def title_statement(record: MarcRecord) -> tuple[list[Heading], list[str]]:
    """The titles and statements of responsibility in 245. A collection's later works follow in its $c."""
    titles: list[Heading] = []
    statements: list[str] = []
    for field in record.each("245"):
        volumes = [Heading(text, kind="volume") for text in map(trim, field.values("n"))]
        # NDL often leaves the volume out of the reading.
        read_volumes = volumes and (not field.get("a") or all(each.get("n") for each in record.other_scripts(field)))
        divide = _title_parts if read_volumes else _without_volume
        parts = [Heading(text, kind=kind) for kind, text in divide(field)]
        _add_readings(parts, record, field, divide)
        if parts:
            _skip(parts[0], field)
        titles += parts if read_volumes else parts + volumes
        first, *later = _NEXT_WORK.split(trim(field.get("c")))
        statements += first.split(" ; ")
        for work in later:
            title_text, _, statement = work.partition(" / ")
            titles += [Heading(text, kind=kind) for kind, text in title_parts(title_text, "work")]
            statements += statement.split(" ; ")
        for other in record.other_scripts(field):
            original = trim(other.get("c"))
            if original and _NOT_A_READING.is_in(original) and original != trim(field.get("c")):
                statements.append(original)
    return titles, [statement for statement in statements if statement]


def other_title(record: MarcRecord, field: Field, source: str) -> list[Heading]:
    titles = named(Heading, record, field, _TITLE)
    for title in titles:
        title.kind = "parallel" if field.tag == "246" and field.indicators[1] == "1" else OTHER_TITLES[field.tag]
        _skip(title, field)
        if title.kind == "uniform":
            link(title, record, field, source)
    return titles


def creator(record: MarcRecord, field: Field, source: str) -> list[Creator]:
    is_meeting = field.tag.endswith("11")  # its $e is a subordinate unit, and its role is in $j
    names = named(Creator, record, field, _MEETING if is_meeting else _NAME)
    for name in names:
        name.kind = "contents" if field.tag[0] == "7" and field.indicators[1] == "2" else CREATORS[field.tag]
        name.dates, name.qualifier = qualifier(field, "d"), qualifier(field, "qnc")
        name.role = trim(field.get("j" if is_meeting else "e") or field.get("4"))
        link(name, record, field, source)
    return names


def analysed_work(field: Field) -> list[Work]:
    """A name with $t is the author of one work in the book, or of a related one."""
    return [Work(title) for _, title in _work(field)]


def subject(record: MarcRecord, field: Field, source: str) -> list[Subject]:
    subjects = named(Subject, record, field, _OTHER_SUBJECTS.get(field.tag, _SUBJECT))
    for heading in subjects:
        heading.kind = SUBJECTS[field.tag]
        heading.scheme = field.get("2") or SUBJECT_SCHEMES.get(field.indicators[1], "")
        heading.qualifier = qualifier(field, "qndc")
        _skip(heading, field)
        link(heading, record, field, source)
    return subjects


def _after(field: Field, wanted: str, naming: str, *, precedes: bool) -> list[str]:
    """For each `naming` subfield, the `wanted` one that precedes it or follows it."""
    found: list[str] = []
    last = ""
    for code, value in field.subfields():
        if code == naming and trim(value):
            found.append(last)
        elif code == wanted and precedes:
            last = trim(value)
        elif code == wanted and found:
            found[-1] = trim(value)
    return found


def publishers(record: MarcRecord, field: Field) -> list[Publisher]:
    kind = PUBLISHER_KINDS.get(field.indicators[1], "publisher")
    found, places = named(Publisher, record, field, _EACH_B), _after(field, "a", "b", precedes=True)
    for at, publisher in enumerate(found):
        publisher.kind, publisher.place = kind, places[at]
    if not found and field.get("a"):
        return [Publisher("", kind=kind, place=trim(field.get("a")))]
    return found


def series(record: MarcRecord, field: Field, source: str) -> list[Series]:
    """In 490, an $a after ` =` is a parallel title, and shares the number. One after a stop is a sub-series."""
    found = named(Series, record, field, _EACH_A if field.tag == "490" else _TITLE)
    numbers = [*_after(field, "v", "a", precedes=False), ""]
    for at, each in enumerate(found):
        each.number = numbers[at]
        _skip(each, field)
        link(each, record, field, source)
    if len(found) > 1:
        subfields = field.subfields()
        marks = [
            subfields[at - 1][1].rstrip()[-1:]
            for at, (code, value) in enumerate(subfields)
            if code == "a" and trim(value)
        ]
        for at in range(len(found) - 1, 0, -1):
            if marks[at] == "=":
                found[at - 1].number = found[at].number = found[at - 1].number or found[at].number
                found[at].kind = "parallel"
            else:
                found[at - 1].subseries = found[at].text
    return found


def authors_series(record: MarcRecord, field: Field) -> list[Series]:
    """800, 810 and 811 name a series in $t, after its author."""
    found = named(Series, record, field, _work)
    for each in found:
        each.number = trim(field.get("v"))
    return found


def contents(field: Field) -> list[Work]:
    """505 gives its works either in $t, $r and $g, or in one $a divided by dashes."""
    works: list[Work] = []
    for code, value in field.subfields():
        if code in "at":
            entries = value.split("--")
            for entry in _NEXT_WORK.split(value) if len(entries) == 1 and " / " in value else entries:
                title, _, statement = trim(entry).partition(" / ")
                if title:
                    works.append(Work(title, creators=named_in(statement.split(" ; "), spaced=True)))
        elif code == "r" and works:
            works[-1].creators += named_in(trim(value.rstrip("- ")).split(" ; "), spaced=True)
        elif code == "g" and works:
            works[-1].subtitles.append(Form(trim(value.rstrip("- "))))
    return works

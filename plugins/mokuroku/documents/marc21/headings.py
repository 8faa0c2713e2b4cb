"""Titles, names and subjects, each with the readings in its 880 fields."""

import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from mokuroku.documents.isbd import KIND_AFTER, named_in, readers_of, title_parts, trim
from mokuroku.documents.model import Creator, Form, Heading, Publisher, Series, Subject, Work
from mokuroku.formats.marc21.record import Field, MarcRecord, authority_id
from mokuroku.keys.kana import KANJI

F = TypeVar("F", bound=Form)
Parts = list[tuple[str, str]]
"""What one field names: a kind and a text for each."""

OTHER_TITLES = {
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
CREATORS = dict.fromkeys(["100", "110", "111", "700", "710", "711", "720"], "work") | dict.fromkeys(
    ["800", "810", "811"], "series"
)
SUBJECTS = {
    "600": "person",
    "610": "body",
    "611": "body",
    "630": "work",
    "650": "topic",
    "651": "place",
    "653": "keyword",
    "655": "genre",
}
SERIES = ("440", "490", "830")
# The second indicator of 264, and of a subject.
PUBLISHER_KINDS = {"0": "producer", "2": "distributor", "3": "manufacturer"}
SUBJECT_SCHEMES = {"0": "lcsh", "1": "lcac", "2": "mesh"}

_NOT_A_READING = re.compile(f"[{KANJI}\u0370-\u1dff\uac00-\ud7af]")
_DISTRIBUTOR = re.compile(r" ?\((?:発売|頒布)\)$")
# A full stop begins the next work if it follows a role, or a whole word and another statement is to come.
_NEXT_WORK = re.compile(r"(?<=[一-鿿\]])\. (?=[^ -~]|[^/]+ / )|(?<=[a-zぁ-ヺー]{3})\. (?=[^/;]+ / )")


def forms(make: type[F], record: MarcRecord, field: Field, divide: Callable[[Field], Parts]) -> list[tuple[str, F]]:
    """Divides a field and its 880s alike, and pairs the parts. Parts that do not pair go with the first."""
    found = [(kind, make(text)) for kind, text in divide(field)]
    if not (found and (others := record.other_scripts(field))):
        return found
    # A romanisation is only needed when there is no kana to derive it from.
    unromanised = [each for each in others if "/(B" not in each.data]
    for other in unromanised or others:
        texts = [text for _, text in divide(other)]
        if len(texts) > len(found):
            texts[len(found) - 1 :] = [" ".join(texts[len(found) - 1 :])]
        for form, text in zip(readers_of([form for _, form in found], len(texts)), texts, strict=True):
            if _NOT_A_READING.search(text):
                form.other_spellings.append(text)
            elif form.reading or not unromanised:
                form.other_readings.append(text)
            else:
                form.reading = text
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
    return lambda field: [("", text) for text in map(trim, field.values(code)) if text]


_TITLE, _SUBJECT = joined("abnp"), joined("abt", "vxyz")
_NAME, _EACH_A, _EACH_B = joined("ab"), repeated("a"), repeated("b")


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
        mark = value.rstrip()[-1:]
    return parts


def _without_volume(field: Field) -> Parts:
    return [part for part in _title_parts(field) if part[0] != "volume"]


def title_statement(record: MarcRecord) -> tuple[list[Heading], list[str]]:
    """The titles and statements of responsibility in 245. A collection's later works follow in its $c."""
    titles: list[Heading] = []
    statements: list[str] = []
    for field in record.each("245"):
        volumes = [Heading(text, kind="volume") for text in map(trim, field.values("n"))]
        # NDL often leaves the volume out of the reading.
        read_volumes = volumes and all(other.get("n") for other in record.other_scripts(field))
        for kind, title in forms(Heading, record, field, _title_parts if read_volumes else _without_volume):
            title.kind = kind
            titles.append(title)
        titles += [] if read_volumes else volumes
        first, *later = _NEXT_WORK.split(trim(field.get("c")))
        statements += first.split(" ; ")
        for work in later:
            title_text, _, statement = work.partition(" / ")
            titles += [Heading(text, kind=kind) for kind, text in title_parts(title_text, "work")]
            statements += statement.split(" ; ")
        originals = (trim(other.get("c")) for other in record.other_scripts(field))
        statements += (each for each in originals if _NOT_A_READING.search(each) and each != trim(field.get("c")))
    return titles, [statement for statement in statements if statement]


def other_title(record: MarcRecord, field: Field) -> Iterator[Heading]:
    for _, title in forms(Heading, record, field, _TITLE):
        title.kind = "parallel" if field.tag == "246" and field.indicators[1] == "1" else OTHER_TITLES[field.tag]
        yield title


def creator(record: MarcRecord, field: Field, source: str) -> Iterator[Creator]:
    for _, name in forms(Creator, record, field, _NAME):
        name.kind = "contents" if field.tag[0] == "7" and field.indicators[1] == "2" else CREATORS[field.tag]
        name.dates, name.qualifier = trim(field.get("d")), trim(field.get("c"))
        name.role = trim(field.get("e") or field.get("4"))
        name.authority_id = authority_id(source, field.get("0"))
        yield name


def analysed_work(field: Field) -> Iterator[Work]:
    """A name with $t is the author of one work in the book, or of a related one."""
    if title := trim(field.get("t")):
        yield Work(title)


def subject(record: MarcRecord, field: Field, source: str) -> Iterator[Subject]:
    for _, heading in forms(Subject, record, field, _EACH_A if field.tag == "653" else _SUBJECT):
        heading.kind = SUBJECTS[field.tag]
        heading.scheme = field.get("2") or SUBJECT_SCHEMES.get(field.indicators[1], "")
        heading.qualifier = trim(" ".join(field.values("dc")))
        heading.authority_id = authority_id(source, field.get("0"))
        yield heading


def _after(field: Field, wanted: str, named: str, *, precedes: bool) -> list[str]:
    """For each `named` subfield, the `wanted` one that precedes it or follows it."""
    found: list[str] = []
    last = ""
    for code, value in field.subfields():
        if code == named and trim(value):
            found.append(last)
        elif code == wanted and precedes:
            last = trim(value)
        elif code == wanted and found:
            found[-1] = trim(value)
    return found


def publishers(record: MarcRecord, field: Field) -> Iterator[Publisher]:
    kind = PUBLISHER_KINDS.get(field.indicators[1], "publisher")
    places = _after(field, "a", "b", precedes=True)
    for (_, publisher), place in zip(forms(Publisher, record, field, _EACH_B), places, strict=True):
        publisher.text, distributes = _DISTRIBUTOR.subn("", publisher.text)
        publisher.kind, publisher.place = "distributor" if distributes else kind, place
        yield publisher
    if not places and field.get("a"):
        yield Publisher("", kind=kind, place=trim(field.get("a")))


def series(record: MarcRecord, field: Field, source: str) -> Iterator[Series]:
    numbers = _after(field, "v", "a", precedes=False)
    divide = _EACH_A if field.tag == "490" else _TITLE
    for (_, each), number in zip(forms(Series, record, field, divide), [*numbers, ""], strict=False):
        each.number, each.authority_id = number, authority_id(source, field.get("0"))
        yield each


def contents(field: Field) -> list[Work]:
    """505 gives its works either in $t, $r and $g, or in one $a divided by dashes."""
    works: list[Work] = []
    for code, value in field.subfields():
        if code in "at":
            entries = value.split("--")
            for entry in _NEXT_WORK.split(value) if len(entries) == 1 and " / " in value else entries:
                title, _, statement = trim(entry).partition(" / ")
                if title:
                    works.append(Work(title, creators=list(named_in(statement.split(" ; "), spaced=True))))
        elif code == "r" and works:
            works[-1].creators += named_in(trim(value.rstrip("- ")).split(" ; "), spaced=True)
        elif code == "g" and works:
            works[-1].subtitles.append(Form(trim(value.rstrip("- "))))
    return works

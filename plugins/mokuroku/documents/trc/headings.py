"""Titles, names and subjects: each description paired with its heading (標目)."""

import re
import unicodedata
from collections.abc import Iterator
from typing import TypeVar

from mokuroku.documents.model import Creator, Form, Heading, Publisher, Series, Subject
from mokuroku.documents.trc.tags import NOTE_TITLES
from mokuroku.formats.trc.record import BLOCKS, Field, TrcRecord, authority_id, narrow

F = TypeVar("F", bound=Form)

# Description, heading, and whose creators they are.
CREATOR_BLOCKS = [
    *((f"25{n}", f"75{n}", "work") for n in BLOCKS),
    ("265", "760", "edition"),
    *((f"29{n}", f"79{n}", "volume") for n in BLOCKS),
    *((f"28{n}", f"78{n}", "series") for n in BLOCKS),
    ("777", "777", "contents"),  # U-type only: a heading with no description
]

# Tag: kind, scheme, and the subfield of the authority id. 651 and 659 are subjects of one volume.
SUBJECTS = {
    "650": ("person", "trc", "N"),
    "658": ("topic", "trc", "Z"),
    "651": ("person", "trc", "N"),
    "659": ("topic", "trc", "Z"),
    "640": ("person", "trc-learning", "Z"),
    "641": ("topic", "trc-learning", "Z"),
    "642": ("work", "trc-learning", "Z"),
}

# By the first two digits of the authority id, as 658 and 659 hold all subjects but persons.
SUBJECT_KINDS = {"21": "body", "52": "place", "53": "work"}

_ROLE_MARK = re.compile(" ?(?:∥|‖|//|／／) ?")


def reading(data: str) -> str:
    """ナツメ，ソウセキ → ナツメ, ソウセキ, with spaces for the word dividers."""
    plain = data.replace("／", "/").replace("，", ",")  # most are then normal already, which is far quicker to see
    return " ".join(unicodedata.normalize("NFKC", plain).replace("/", " ").replace(",", ", ").split())


def form(make: type[F], text: str, *headings: Field, kana: str = "AFG", spellings: str = "BR") -> F:
    """The first kana reading is the main one. A romanisation (X) is kept only where there is no kana."""
    readings = [reading(field[code]) for code in kana for field in headings if code in field]
    others = [field[code] for code in spellings for field in headings if code in field]
    text = text or next(iter(others or readings), "")
    romanised = [] if readings else [reading(field["X"]) for field in headings if "X" in field]
    return make(
        text,
        readings[0] if readings else "",
        readings[1:] + romanised,
        [each for each in others if each != text],
    )


def _title(kind: str, text: str, *headings: Field, kana: str = "AFG", spellings: str = "BR") -> Heading:
    title = form(Heading, text, *headings, kana=kana, spellings=spellings)
    title.kind = kind
    return title


def subtitles(record: TrcRecord, name: str, heading_tag: str) -> Iterator[tuple[str, Field]]:
    """The items of a repeatable name such as 251B, each with its heading."""
    for description, heading in record.pairs(name[:3], heading_tag):
        if name[3] in description or heading:
            yield description.get(name[3], ""), heading


def _title_block(record: TrcRecord, kind: str, tag: str, heading_tag: str, subtitle_tag: str) -> Iterator[Heading]:
    field = record.field(tag)
    headings = list(record.fields.get(heading_tag, {}).values())
    # A collection under one 251A has a heading for each of its works.
    yield _title(kind, field.get("A", ""), *headings)
    yield _title("uniform", field.get("E", ""), *headings, kana="I", spellings="")
    for text, heading in subtitles(record, f"{tag}B", subtitle_tag):
        yield _title("subtitle", text, heading)
    yield _title("volume", field.get("D", ""), {"A": data} if (data := record.first(f"{heading_tag}D")) else {})


def _titles(record: TrcRecord) -> Iterator[Heading]:
    for n in BLOCKS:
        if f"25{n}" in record.fields or f"55{n}" in record.fields:
            yield from _title_block(record, "proper" if n == "1" else "work", f"25{n}", f"55{n}", f"45{n}")
    yield from (Heading(text, kind="parallel") for text in record.values("261A"))
    for n in BLOCKS:
        if f"29{n}" in record.fields:
            yield from _title_block(record, "volume_title", f"29{n}", f"59{n}", f"49{n}")
            yield from (_title("volume_title", *pair) for pair in subtitles(record, f"29{n}G", f"47{n}"))
    for _, note in record.select(("342A", "342B")):
        yield Heading(re.sub("^原(?:タイトル|書名)[:：] ?", "", note), kind="original")
    for tag in sorted(NOTE_TITLES & record.fields.keys()):
        yield from (_title("noted", "", heading) for heading in record.fields[tag].values())


def titles(record: TrcRecord) -> list[Heading]:
    found = [title for title in _titles(record) if title.text]
    if found:
        found[0].authority_id = authority_id(record.first("551Z"))
    return found


def creator(description: Field, heading: Field, kind: str) -> Creator:
    """P and Y read the name as the book gives it; A reads the uniform heading."""
    name, *role = _ROLE_MARK.split(description.get("F", ""), 1)
    person = form(Creator, name, heading, kana="YPA", spellings="BRW")
    person.kind, person.role = kind, "".join(role)
    person.dates, person.qualifier, person.biography = (heading.get(code, "") for code in "GHJ")
    person.authority_id = authority_id(heading.get("N") or description.get("Z", ""))
    return person


def creators(record: TrcRecord) -> Iterator[Creator]:
    for description_tag, heading_tag, kind in CREATOR_BLOCKS:
        if description_tag in record.fields or heading_tag in record.fields:
            for description, heading in record.pairs(description_tag, heading_tag):
                if (person := creator(description, heading, kind)).text:
                    yield person


def publishers(record: TrcRecord) -> Iterator[Publisher]:
    for description, heading in record.pairs("270", "770"):
        publisher = form(Publisher, description.get("B", ""), heading, kana="A")
        publisher.kind = "publisher"
        publisher.place, publisher.authority_id = (
            description.get("A", ""),
            authority_id(description.get("Z", "")),
        )
        if publisher.text or publisher.place:
            yield publisher


def series(record: TrcRecord) -> Iterator[Series]:
    for n in BLOCKS:
        if f"28{n}" in record.fields:
            each = form(Series, record.first(f"28{n}A"), *record.fields.get(f"58{n}", {}).values())
            each.number, each.number_sort = record.first(f"28{n}D"), narrow(record.first(f"58{n}C"))
            each.authority_id = authority_id(record.first(f"58{n}Z"))
            pairs = (*subtitles(record, f"28{n}B", f"48{n}"), *subtitles(record, f"28{n}G", f"46{n}"))
            each.subtitles = [form(Form, *pair) for pair in pairs]
            yield each


def subjects(record: TrcRecord) -> Iterator[Subject]:
    is_set = "291" in record.fields
    for tag, (kind, scheme, id_code) in SUBJECTS.items():
        for heading in record.fields.get(tag, {}).values():
            subject = form(Subject, "", heading, kana="A")
            subject.scheme, subject.pages = scheme, heading.get("C", "")
            subject.qualifier = " ".join(heading[code] for code in "GH" if code in heading)
            subject.authority_id = authority_id(number := narrow(heading.get(id_code, "")))
            subject.kind = SUBJECT_KINDS.get(number[:2], kind) if kind == "topic" else kind
            subject.scope = "volume" if tag in ("651", "659") else "set" if is_set and scheme == "trc" else ""
            yield subject

"""Maps the titles, names and subjects of a TRC record.

TRC gives each twice: the description (記述, 2xx) is what the book prints, and the heading (標目, 4xx to 7xx) has its
readings and its authority link. A description belongs to the heading with the same SEQ.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import TypeVar

from mokuroku.documents.model import Creator, Form, Heading, Publisher, Series, Subject
from mokuroku.documents.trc.tags import NOTE_TITLES
from mokuroku.formats.trc.record import BLOCKS, Field, TrcRecord, authority_id, to_half_width

F = TypeVar("F", bound=Form)

# The description's tag, the heading's tag, and the kind of creator.
CREATOR_BLOCKS = [
    *((f"25{n}", f"75{n}", "work") for n in BLOCKS),
    ("265", "760", "edition"),
    *((f"29{n}", f"79{n}", "volume") for n in BLOCKS),
    *((f"28{n}", f"78{n}", "series") for n in BLOCKS),
    ("777", "777", "contents"),  # U-type only: a heading with no description
]

# For each tag: the kind of subject, its scheme, and the subfield that has its authority id.
SUBJECTS = {
    "650": ("person", "trc", "N"),
    "658": ("topic", "trc", "Z"),
    "651": ("person", "trc", "N"),
    "659": ("topic", "trc", "Z"),
    "640": ("person", "trc-learning", "Z"),
    "641": ("topic", "trc-learning", "Z"),
    "642": ("work", "trc-learning", "Z"),
}
VOLUME_SUBJECTS = ("651", "659")

# 658 and 659 have every subject but persons, so the first two digits of the authority id give the kind.
SUBJECT_KINDS = {"21": "body", "52": "place", "53": "work"}

_ROLE_MARK = re.compile(" ?(?:∥|‖|//|／／) ?")
_ORIGINAL_TITLE_LABEL = re.compile("^原(?:タイトル|書名)[:：] ?")


def _reading(data: str) -> str:
    """Normalise a reading, with spaces for its word dividers: ナツメ，ソウセキ gives ナツメ, ソウセキ."""
    # With these two replaced, most readings are in NFKC already, and normalising them is far quicker.
    text = data.replace("／", "/").replace("，", ",")
    return " ".join(unicodedata.normalize("NFKC", text).replace("/", " ").replace(",", ", ").split())


def make_form(form_type: type[F], text: str, *headings: Field, kana: str = "AFG", spellings: str = "BR") -> F:
    """Build a form from a description's text and its headings.

    `kana` and `spellings` name the subfields that have its readings and its other spellings. The first reading is the
    main one, and a romanisation (X) is kept only if there is none. Without a text, the heading stands in for it.
    """
    readings = [_reading(heading[code]) for code in kana for heading in headings if code in heading]
    written = [heading[code] for code in spellings for heading in headings if code in heading]
    text = text or next(iter(written or readings), "")
    other_spellings = [spelling for spelling in written if spelling != text]
    if readings:
        return form_type(text, readings[0], readings[1:], other_spellings)
    romanised = [_reading(heading["X"]) for heading in headings if "X" in heading]
    return form_type(text, "", romanised, other_spellings)


def _title(kind: str, text: str, *headings: Field, kana: str = "AFG", spellings: str = "BR") -> Heading:
    title = make_form(Heading, text, *headings, kana=kana, spellings=spellings)
    title.kind = kind
    return title


def _with_headings(record: TrcRecord, name: str, heading_tag: str) -> Iterator[tuple[str, Field]]:
    """Yield the text of each repeat of an item such as 251B, with its heading."""
    tag, subfield = name[:3], name[3]
    for description, heading in record.pairs(tag, heading_tag):
        if subfield in description or heading:
            yield description.get(subfield, ""), heading


def _title_block(record: TrcRecord, kind: str, tag: str, heading_tag: str, subtitle_tag: str) -> Iterator[Heading]:
    """Yield the title (A), uniform title (E), subtitles (B) and volume (D) of one tag. Some may be empty."""
    field = record.field(tag)
    # A collection under one 251A has a heading for each of its works.
    headings = list(record.fields.get(heading_tag, {}).values())
    yield _title(kind, field.get("A", ""), *headings)
    yield _title("uniform", field.get("E", ""), *headings, kana="I", spellings="")
    for text, heading in _with_headings(record, f"{tag}B", subtitle_tag):
        yield _title("subtitle", text, heading)
    volume_reading = record.first(f"{heading_tag}D")
    yield _title("volume", field.get("D", ""), {"A": volume_reading} if volume_reading else {})


def _all_titles(record: TrcRecord) -> Iterator[Heading]:
    for n in BLOCKS:
        if f"25{n}" in record.fields or f"55{n}" in record.fields:
            yield from _title_block(record, "proper" if n == "1" else "work", f"25{n}", f"55{n}", f"45{n}")
    for text in record.values("261A"):
        yield Heading(text, kind="parallel")
    for n in BLOCKS:
        if f"29{n}" in record.fields:
            yield from _title_block(record, "volume_title", f"29{n}", f"59{n}", f"49{n}")
            for text, heading in _with_headings(record, f"29{n}G", f"47{n}"):
                yield _title("volume_title", text, heading)
    for _, note in record.select(("342A", "342B")):
        yield Heading(_ORIGINAL_TITLE_LABEL.sub("", note), kind="original")
    for tag in sorted(NOTE_TITLES & record.fields.keys()):
        for heading in record.fields[tag].values():
            yield _title("noted", "", heading)


def titles(record: TrcRecord) -> list[Heading]:
    """Return every title, the title proper first. That of a set links to the set's authority (551Z)."""
    result = [title for title in _all_titles(record) if title.text]
    if result:
        result[0].authority_id = authority_id(record.first("551Z"))
    return result


def make_creator(description: Field, heading: Field, kind: str) -> Creator:
    """Build a creator from a statement of responsibility (F) and its heading.

    The heading's Y and P read the name as the book prints it, so they come before A, which reads the uniform heading.
    """
    name, *role = _ROLE_MARK.split(description.get("F", ""), 1)
    creator = make_form(Creator, name, heading, kana="YPA", spellings="BRW")
    creator.kind = kind
    creator.role = role[0] if role else ""
    creator.dates = heading.get("G", "")
    creator.qualifier = heading.get("H", "")
    creator.biography = heading.get("J", "")
    creator.authority_id = authority_id(heading.get("N") or description.get("Z", ""))
    return creator


def creators(record: TrcRecord) -> Iterator[Creator]:
    """Yield the creators of the work, and then those of its edition, its volume and its series."""
    for description_tag, heading_tag, kind in CREATOR_BLOCKS:
        if description_tag in record.fields or heading_tag in record.fields:
            for description, heading in record.pairs(description_tag, heading_tag):
                creator = make_creator(description, heading, kind)
                if creator.text:
                    yield creator


def publishers(record: TrcRecord) -> Iterator[Publisher]:
    """Yield each publisher (270B) with its place (270A) and its heading (770)."""
    for description, heading in record.pairs("270", "770"):
        publisher = make_form(Publisher, description.get("B", ""), heading, kana="A")
        publisher.kind = "publisher"
        publisher.place = description.get("A", "")
        publisher.authority_id = authority_id(description.get("Z", ""))
        if publisher.text or publisher.place:
            yield publisher


def series(record: TrcRecord) -> Iterator[Series]:
    """Yield each series (28x) with its heading (58x), its number and its subtitles."""
    for n in BLOCKS:
        if f"28{n}" in record.fields:
            entry = make_form(Series, record.first(f"28{n}A"), *record.fields.get(f"58{n}", {}).values())
            entry.number = record.first(f"28{n}D")
            entry.number_sort = to_half_width(record.first(f"58{n}C"))
            entry.authority_id = authority_id(record.first(f"58{n}Z"))
            subtitles = [*_with_headings(record, f"28{n}B", f"48{n}"), *_with_headings(record, f"28{n}G", f"46{n}")]
            entry.subtitles = [make_form(Form, text, heading) for text, heading in subtitles]
            yield entry


def subjects(record: TrcRecord) -> Iterator[Subject]:
    """Yield the subjects. If the record has a volume title (291), those in 650 and 658 apply to the whole set."""
    is_volume_of_set = "291" in record.fields
    for tag, (kind, scheme, id_subfield) in SUBJECTS.items():
        for heading in record.fields.get(tag, {}).values():
            number = to_half_width(heading.get(id_subfield, ""))
            subject = make_form(Subject, "", heading, kana="A")
            subject.kind = SUBJECT_KINDS.get(number[:2], kind) if kind == "topic" else kind
            subject.scheme = scheme
            subject.pages = heading.get("C", "")
            subject.qualifier = " ".join([heading[code] for code in "GH" if code in heading])
            subject.authority_id = authority_id(number)
            if tag in VOLUME_SUBJECTS:
                subject.scope = "volume"
            elif is_volume_of_set and scheme == "trc":
                subject.scope = "set"
            yield subject

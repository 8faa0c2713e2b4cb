"""Applies the library's corrections to a document. A corrected heading keeps nothing that described the wrong one."""

from collections.abc import Mapping

from msgspec.structs import replace

from mokuroku.documents.model import Authority, Classification, Creator, Document, Heading, Publisher, Subject
from mokuroku.documents.responsibility import parse_creators
from mokuroku.documents.work_key import work_key
from mokuroku.formats.corrections import KIND, as_lines
from mokuroku.keys.scripts import katakana
from mokuroku.updates.current import CurrentRecord

Corrections = Mapping[str, list[str]]
"""The values of each corrected field. Only a field that adds values has more than one."""


def split_corrections(current: CurrentRecord) -> tuple[CurrentRecord, Corrections]:
    """Return a record as its supplier has it, and its corrections."""
    corrections = {field: as_lines(part.contents) for field, part in current.parts.items() if part.kind == KIND}
    if corrections:
        current = replace(current, parts={name: part for name, part in current.parts.items() if part.kind != KIND})
    return current, corrections


def _first_publisher(document: Document) -> Publisher | None:
    """Return the first publisher that is not a distributor, a manufacturer or a producer."""
    return next((publisher for publisher in document.publishers if publisher.kind == "publisher"), None)


def _ndc_classes(document: Document) -> list[Classification]:
    return [entry for entry in document.classes if entry.scheme.startswith("ndc")]


def field_values(record: Document | Authority) -> dict[str, str]:
    """Return what a record has in each field that a correction would replace."""
    if isinstance(record, Authority):
        return {"reading": record.forms[0].reading if record.forms else ""}
    author = record.creators[0] if record.creators else Creator("")
    publisher = _first_publisher(record)
    return {
        "title": record.title,
        "reading": record.titles[0].reading if record.titles else "",
        "author": author.text,
        "author_reading": author.reading,
        "publisher": publisher.text if publisher else "",
        "year": str(record.year or ""),
        "ndc": " ".join(dict.fromkeys(entry.number for entry in _ndc_classes(record))),
    }


def _correct_title(document: Document, title: str) -> None:
    replaced_count = 1 if document.title else 0
    document.titles[:replaced_count] = [Heading(title, kind="proper")]
    document.title = title


def _correct_author(document: Document, name: str) -> None:
    """Replace the first creator, in the statement of responsibility too. The role and the other creators stay."""
    is_nacsis = document.source == "nacsis"
    printed = parse_creators(document.statements[:1], spaced=not is_nacsis, has_role=is_nacsis)
    if printed and printed[0].text and printed[0].text in document.statements[0]:
        document.statements[0] = document.statements[0].replace(printed[0].text, name, 1)
    elif document.statements:
        document.statements[0] = name
    role = document.creators[0].role if document.creators else ""
    document.creators[:1] = [Creator(name, role=role)]


def _correct_publisher(document: Document, name: str) -> None:
    wrong = _first_publisher(document)
    others = [publisher for publisher in document.publishers if publisher is not wrong]
    document.publishers = [Publisher(name, kind="publisher", place=wrong.place if wrong else ""), *others]


def _correct_year(document: Document, year: str) -> None:
    document.date, document.year, document.month = year, int(year), None


def _correct_ndc(document: Document, number: str) -> None:
    """Replace the NDC numbers of every edition with one, which counts as of the first one's edition."""
    wrong = _ndc_classes(document)
    others = [entry for entry in document.classes if entry not in wrong]
    document.classes = [Classification(wrong[0].scheme if wrong else "ndc", number), *others]


_REPLACERS = {
    "title": _correct_title,
    "author": _correct_author,
    "publisher": _correct_publisher,
    "year": _correct_year,
    "ndc": _correct_ndc,
}


def _correct_reading(heading: Heading, reading: str) -> None:
    heading.reading, heading.other_readings, heading.generated = katakana(reading), [], False


def _correct_book(document: Document, corrections: Corrections) -> None:
    supplied = field_values(document)
    for field, replace_value in _REPLACERS.items():
        # Once the supplier agrees, its reading and its link to an authority are right again.
        if field in corrections and corrections[field][0] != supplied[field]:
            replace_value(document, corrections[field][0])
    if "reading" in corrections and document.titles:
        _correct_reading(document.titles[0], corrections["reading"][0])
    if "author_reading" in corrections and document.creators:
        _correct_reading(document.creators[0], corrections["author_reading"][0])
    subjects = {subject.text for subject in document.subjects}
    keywords = [keyword for keyword in corrections.get("keywords", []) if keyword not in subjects]
    document.subjects += [Subject(keyword, kind="keyword", scheme="local") for keyword in keywords]
    if "hidden" in corrections:
        document.hidden = corrections["hidden"] == ["yes"]
    document.work = work_key(document)


def _correct_authority(authority: Authority, corrections: Corrections) -> None:
    if "reading" in corrections and authority.forms:
        _correct_reading(authority.forms[0], corrections["reading"][0])
    names = {form.text for form in authority.forms}
    authority.forms += [Heading(name, kind="see_from") for name in corrections.get("see_from", []) if name not in names]


def apply_corrections(record: Document | Authority, corrections: Corrections) -> None:
    """Correct a draft in place. Its generated readings, romaji and genres are made afterwards, and so follow."""
    if isinstance(record, Document):
        _correct_book(record, corrections)
    else:
        _correct_authority(record, corrections)

"""Maps the titles, names, series and subjects of a NACSIS-CAT record.

The grammar of the title field, TR, is that of section 2.2.1 of 目録システムコーディングマニュアル.
"""

import re
from typing import NamedTuple, TypeVar

from mokuroku.documents.isbd import series_levels, split_outside_brackets, title_parts, titles_for_readings
from mokuroku.documents.model import Creator, Form, Heading, Series, Subject, Work
from mokuroku.documents.responsibility import parse_creators
from mokuroku.formats.nacsis.record import Group, first

F = TypeVar("F", bound=Form)

# The keys are the codes in VTK and in SHK.
VARIANT_TITLES = {"OR": "original", "PT": "parallel", "KT": "key_title"}
SUBJECT_KINDS = {"A": "person", "B": "body", "C": "body", "D": "work", "F": "place"}

_PARALLEL_STATEMENT = " = / "
_NEXT_WORK = re.compile(r" \. ")
_FIRST_STATEMENT = re.compile(" / ")
_NEXT_STATEMENT = re.compile(" ; ")
_DATES = re.compile(r"(?:, | ?\()((?:[0-9]{3,4}\??-[0-9]{0,4}|-[0-9]{3,4})\??)(?:\)|$|(?=[ ,]))[ ,]*(.*)")


class TitleStatement(NamedTuple):
    """Gives the parts of a TR field."""

    titles: list[tuple[str, str]]
    """The kind and the text of each title."""
    statements: list[str]


def parse_title_statement(text: str) -> TitleStatement:
    """Parse the text of TR. ` . ` separates works by different creators; each has titles, then ` / ` and statements."""
    titles: list[tuple[str, str]] = []
    statements: list[str] = []
    for work in split_outside_brackets(_NEXT_WORK, text):
        title_text, *pieces = split_outside_brackets(_FIRST_STATEMENT, work.replace(_PARALLEL_STATEMENT, " ; "))
        titles += title_parts(title_text, "work" if titles else "proper")
        for number, piece in enumerate(pieces, 1):
            responsibility = piece
            if number < len(pieces):
                # In `A / x = B / y`, a parallel title follows a statement, and has a statement of its own.
                responsibility, _, parallel_title = piece.partition(" = ")
                titles += title_parts(parallel_title, "parallel")
            statements += filter(None, map(str.strip, split_outside_brackets(_NEXT_STATEMENT, responsibility)))
    return TitleStatement(titles, statements)


def title_statement(group: Group) -> tuple[list[Heading], list[str]]:
    """Return the titles and the statements of responsibility in TR. Its reading is split as its text is."""
    parsed = parse_title_statement(first(group, "TRD"))
    titles = [Heading(text, kind=kind) for kind, text in parsed.titles]
    readings = [text for _, text in parse_title_statement(first(group, "TRR")).titles]
    if titles:
        for title, reading in zip(titles_for_readings(titles, len(readings)), readings, strict=True):
            if title.reading:
                title.other_readings.append(reading)
            else:
                title.reading = reading
        titles[0].other_readings += group.get("TRVR", [])
    return titles, parsed.statements


def make_form(form_type: type[F], group: Group, text_key: str, reading_key: str, other_readings_key: str) -> F:
    """Build a form from three keys of a group. The text may carry its own reading, as `text||reading`."""
    text, *readings = first(group, text_key).split("||")
    readings += group.get(reading_key, [])
    return form_type(text, readings[0] if readings else "", readings[1:] + group.get(other_readings_key, []))


def linked_id(prefix: str, number: str) -> str:
    """Return the id of the record that a link field names, or nothing if the field is empty."""
    return f"{prefix}:{number}" if number else ""


def split_dates(heading: str) -> tuple[str, str, str]:
    """Split a heading such as `夏目, 漱石(1867-1916)` or `見本, 次郎, 1950- 医師` into name, dates and qualifier."""
    match = _DATES.search(heading)
    if not match:
        return heading, "", ""
    return heading[: match.start()], match[1], match[2].strip("()")


def creator(group: Group) -> Creator:
    """Map an author link (AL)."""
    heading = make_form(Creator, group, "AHDNG", "AHDNGR", "AHDNGVR")
    heading.text, heading.dates, heading.qualifier = split_dates(heading.text)
    heading.kind = "work"
    heading.role = first(group, "AF")
    heading.authority_id = linked_id("nacsis-auth", first(group, "AID"))
    return heading


def parent(group: Group) -> Series:
    """Return the parent record (親書誌) that PTBL names, with its whole title and no statement of responsibility."""
    heading = make_form(Series, group, "PTBTR", "PTBTRR", "PTBTRVR")
    heading.text = heading.text.partition(" / ")[0]
    heading.parent_id = linked_id("nacsis", first(group, "PTBID"))
    return heading


def series(group: Group) -> Series:
    """Map a parent link (PTBL) to a series.

    The levels between the series and the book become subtitles. They are named in the parent's own title, or in PTBNO,
    as in `. 全集||ゼンシュウ ; 11`.
    """
    heading = parent(group)
    top_level, *lower_levels = series_levels(heading.text, heading.reading)
    if lower_levels:
        # The parent's record has the whole title, which must not be taken for a renaming of the top level.
        heading.other_spellings = [heading.text] if heading.parent_id else []
        heading.text, heading.reading = top_level
        heading.subtitles = [Form(text, reading) for text, reading in lower_levels]
    number, *numbered_levels = f" {first(group, 'PTBNO')}".split(" . ")
    numbers = [number.strip()]
    for level in numbered_levels:
        name, _, number = level.partition(" ; ")
        text, _, reading = name.partition("||")
        heading.subtitles.append(Form(text, reading))
        numbers.append(number.strip())
    heading.subseries = heading.subtitles[0].text if heading.subtitles else ""
    heading.number = " ; ".join(filter(None, numbers))
    return heading


def subject(group: Group) -> Subject:
    """Map a subject heading (SH)."""
    heading = make_form(Subject, group, "SHD", "SHR", "SHVR")
    heading.kind = SUBJECT_KINDS.get(first(group, "SHK"), "topic")
    heading.scheme = first(group, "SHT").lower()
    return heading


def uniform_title(group: Group) -> Heading:
    """Map a uniform title link (UTL)."""
    title = make_form(Heading, group, "UTHDNG", "UTHDNGR", "UTHDNGVR")
    title.kind = "uniform"
    title.qualifier = first(group, "UTINFO")
    title.authority_id = linked_id("nacsis-auth", first(group, "UTID"))
    return title


def variant_title(group: Group) -> Heading:
    """Map a variant title (VT)."""
    title = make_form(Heading, group, "VTD", "VTR", "VTVR")
    title.kind = VARIANT_TITLES.get(first(group, "VTK"), "variant")
    return title


def contained_work(group: Group) -> Work:
    """Map a contents note (CW) to one work and its creators."""
    work = make_form(Work, group, "CWT", "CWR", "CWVR")
    work.creators = parse_creators(first(group, "CWA").split(" ; "), spaced=False, has_role=True)
    return work

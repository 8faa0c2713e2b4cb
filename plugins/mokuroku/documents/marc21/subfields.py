"""Joins the subfields of a MARC 21 field into texts, and pairs those with their readings in the linked 880 fields."""

import re
from collections.abc import Callable
from typing import Final, TypeVar

from mokuroku.documents.isbd import titles_for_readings, trim
from mokuroku.documents.model import Form
from mokuroku.formats.marc21.record import SUBFIELD, Field, MarcRecord
from mokuroku.keys.character_class import CharacterClass
from mokuroku.keys.scripts import KANJI

F = TypeVar("F", bound=Form)

Extractor = Callable[[Field], list[str]]
"""Returns the text of each thing that a field names. A field and its 880s go through the same extractor."""

ORIGINAL_SCRIPTS: Final = CharacterClass(f"{KANJI}\u0370-\u1dff\uac00-\ud7af")
"""Text in these scripts, such as kanji, Cyrillic and Hangul, is a spelling and not a reading."""

_ROMAN_SCRIPT_CODE: Final = "/(B"
_SUBFIELD_N: Final = re.compile(f"{SUBFIELD}n[^{SUBFIELD}]*")


def read_record(content: bytes) -> MarcRecord:
    """Parse a stored record, with a space for each NUL. Some systems pad with it, and PostgreSQL's text has none."""
    return MarcRecord(content.replace(b"\0", b" "))


def field_text(field: Field, without: str = "") -> str:
    """Return a field's subfields joined by spaces, except the control subfields $0 to $9 and those in `without`."""
    return " ".join([value for code, value in field.subfields() if code.isalpha() and code not in without])


def joined(codes: str, subdivisions: str = "") -> Extractor:
    """Return an extractor for a field that names one thing in several subfields. Subdivisions follow `--`."""

    def extract(field: Field) -> list[str]:
        text = ""
        for code, value in field.subfields():
            if code in codes:
                text = f"{text} {value}" if text else value
            elif code in subdivisions:
                text = f"{trim(text)}--{value}"
        text = trim(text)
        return [text] if text else []

    return extract


def repeated(code: str) -> Extractor:
    """Return an extractor for a field that names one thing in each repeat of a subfield."""

    def extract(field: Field) -> list[str]:
        texts = [trim(value) for value in field.values(code)]
        return [text for text in texts if text]

    return extract


def name_and_title(codes: str, subdivisions: str = "") -> Extractor:
    """Return an extractor for a name that the title of a work ($t) may follow.

    A $n before $t numbers a meeting, and is left out. After $t it is part of the title.
    """
    without_title = joined(codes, subdivisions)
    with_title = joined(f"{codes}tnpk", subdivisions)

    def extract(field: Field) -> list[str]:
        name, mark, title = field.data.partition(f"{SUBFIELD}t")
        if not mark:
            return without_title(field)
        return with_title(Field(field.tag, _SUBFIELD_N.sub("", name) + mark + title))

    return extract


def add_other_scripts(forms: list[F], record: MarcRecord, field: Field, extract: Extractor) -> None:
    """Give the forms of a field the readings and spellings in its 880s, pairing them in order.

    Romanised 880s are used only if there are no others, as romaji is otherwise derived from the kana.
    """
    if not forms:
        return
    linked_fields = record.other_scripts(field)
    unromanised = [linked for linked in linked_fields if _ROMAN_SCRIPT_CODE not in linked.data]
    for linked in unromanised or linked_fields:
        texts = extract(linked)
        if len(texts) > len(forms):  # the last form takes all that remain
            last = len(forms) - 1
            texts[last:] = [" ".join(texts[last:])]
        owners = titles_for_readings(forms, len(texts))
        for index, text in enumerate(texts):
            form = owners[index]
            if ORIGINAL_SCRIPTS.occurs_in(text):
                form.other_spellings.append(text)
            elif form.reading or not unromanised:
                form.other_readings.append(text)
            else:
                form.reading = text


def parse_forms(form_type: type[F], record: MarcRecord, field: Field, extract: Extractor) -> list[F]:
    """Return a form for each thing that a field names, with its readings."""
    forms = [form_type(text) for text in extract(field)]
    add_other_scripts(forms, record, field, extract)
    return forms


def _without_unmatched_bracket(value: str) -> str:
    """Trim one subfield of a meeting, whose brackets span several: `$n(3rd :$d1999 :$cKyoto)`."""
    text = trim(value)
    if text.count("(") > text.count(")"):
        return text.removeprefix("(")
    if text.count("(") < text.count(")"):
        return text.removesuffix(")")
    return text


def qualifier(field: Field, codes: str) -> str:
    """Return what distinguishes a name from others, from those of these subfields that precede any title.

    $q is a person's fuller name. $n counts only for a body or a meeting, whose number it is.
    """
    is_body = field.tag[1] == "1"
    pieces: list[str] = []
    for code, value in field.subfields():
        if code == "t":
            break
        if code not in codes:
            continue
        if code == "q":
            pieces.append(trim(value).strip("()"))
        elif is_body:
            pieces.append(_without_unmatched_bracket(value))
        elif code != "n":
            pieces.append(value)
    separator = " : " if is_body else " "
    return trim(separator.join(pieces))

"""Maps titles, series and contents, whose parts DC-NDL runs together with ISBD's marks between them."""

import re

from mokuroku.documents.dcndl.names import creators_in_statements
from mokuroku.documents.dcndl.properties import add_transcription, add_transcriptions
from mokuroku.documents.isbd import series_levels, title_parts, titles_for_readings, trim
from mokuroku.documents.model import Chapter, Form, Heading, Series, Work
from mokuroku.formats.dcndl.record import Property

_ORIGINAL_TITLE_LABEL = re.compile("原(?:タイトル|書名) ?[:：]")
_SUBSERIES = re.compile(r"(.*)\. ([^0-9].*)")
_TRACK = re.compile(r"\([0-9]{1,3}\)")
# A full stop after Japanese text, outside brackets, ends a work in an older contents note.
_NEXT_WORK = re.compile(r"(?:(?<=[^ -~])|(?<=[^ -~]\)))\. ?(?=[^ -~])(?![^(（「『〈\[]{0,200}[)）」』〉\]])")
_PUNCTUATION = " /:;=,."
_IMAGE_FILE = re.compile(r" \([0-9]+\.jp2\)$")


def _add_reading_parts(titles: list[Heading], pieces: list[str]) -> None:
    """Give each title its piece of one reading. The last title takes all that remain."""
    if len(pieces) > len(titles):
        last = len(titles) - 1
        pieces = [*pieces[:last], " ".join(pieces[last:])]
    owners = titles_for_readings(titles, len(pieces))
    # A single piece is the first title's, even if that is in Latin letters. Pieces that do not pair go in order.
    if len(pieces) < 2 or owners[0] is owners[1]:
        owners = titles
    for title, piece in zip(owners, pieces, strict=False):
        add_transcription(title, piece)


def _parse_titles(text: str, readings: list[str], first_kind: str) -> list[Heading]:
    """Split a text into its titles, and give each its part of every reading."""
    parts = title_parts(trim(text), first_kind)
    if not parts:
        return []
    split_readings = [
        [piece for _, piece in title_parts(trim(reading.partition(" / ")[0]), first_kind)] for reading in readings
    ]
    if len(parts) == 1 and readings and not text.isascii():
        # An older record marks a subtitle only in the reading, and has a plain space in the text.
        [(_, title)] = parts
        words = title.split(" ")
        if len(words) > 1 and len(words) == len(split_readings[0]):
            kinds = [kind for kind, _ in title_parts(readings[0], first_kind)]
            parts = list(zip(kinds, words, strict=False))
    titles = [Heading(title, kind=kind) for kind, title in parts]
    for pieces in split_readings:
        _add_reading_parts(titles, pieces)
    return titles


def title_statement(record: Property, *, is_ndl: bool) -> tuple[list[Heading], list[str]]:
    """Return the main titles, and the statements of responsibility that an older or foreign record has among them."""
    candidates = [*record.children("dc:title"), *record.children("dcterms:title")]
    main = next(candidate for candidate in candidates if candidate.text.strip(_PUNCTUATION))
    may_have_statements = is_ndl or not record.get("dc:creator")
    title_text, *pieces = main.text.split(" / ") if may_have_statements else [main.text]
    titles = _parse_titles(title_text, main.texts("dcndl:transcription"), "proper")
    if not titles:
        return [Heading(main.text.strip(_PUNCTUATION), kind="proper")], []
    titles[0].kind = "proper"
    statements: list[str] = []
    for number, piece in enumerate(pieces, 1):
        responsibility = piece
        if number < len(pieces) and ". " in piece:  # in `A / x. B / y`, B is the next work
            responsibility, _, next_work = piece.rpartition(". ")
            titles += _parse_titles(next_work, [], "work")
        statements += filter(None, map(trim, responsibility.split(" ; ")))
    return titles, statements


def _parallel_titles(record: Property) -> list[str]:
    """Return the parallel titles. Only `dcterms:title` marks them as such, and there the volume follows them."""
    text = record.get("dcterms:title").partition(" / ")[0]
    if volume := record.get("dcndl:volume"):
        text = text.rpartition(f". {volume}")[0] or text.removesuffix(f" {volume}")
    return [title for kind, title in title_parts(trim(text), "proper") if kind == "parallel"]


def volume_titles(record: Property) -> list[Heading]:
    """Return the volume's number and its own titles."""
    titles = []
    for source in record.children("dcndl:volume"):
        if source.text:
            volume = Heading(source.text, kind="volume")
            add_transcriptions(volume, source)
            titles.append(volume)
    for source in record.children("dcndl:volumeTitle"):
        titles += _parse_titles(source.text, source.texts("dcndl:transcription"), "volume_title")
    return titles


def other_titles(record: Property, main_titles: list[Heading]) -> list[Heading]:
    """Return the uniform, parallel, original and variant titles. One that repeats a main title only adds a reading."""
    notes = record.texts("dcterms:description")
    original_title_notes = " ".join(note for note in notes if _ORIGINAL_TITLE_LABEL.match(note))
    parallel_titles = _parallel_titles(record)

    def kind_of(source: Property, text: str) -> str:
        if source.name == "dcndl:uniformTitle":
            return "uniform"
        if text in parallel_titles:
            return "parallel"
        return "original" if text in original_title_notes else "variant"

    sources = [
        *record.children("dc:title")[1:],
        *record.children(
            "dcndl:alternative", "dcterms:alternative", "dcndl:alternativeVolumeTitle", "dcndl:uniformTitle"
        ),
        *(Property("", text) for text in parallel_titles),
    ]
    titles = []
    by_text = {title.text: title for title in main_titles}
    for source in sources:
        text = trim(source.text)
        if not text:
            continue
        if text not in by_text:
            by_text[text] = Heading(text, kind=kind_of(source, text))
            titles.append(by_text[text])
        if not by_text[text].reading:
            add_transcriptions(by_text[text], source)
    return titles


def _titles_and_numbers(text: str) -> list[tuple[str, str]]:
    """Split a series statement into titles with their numbers: `叢書 ; 3. 別集 ; 1` gives (叢書, 3), (別集, 1)."""
    title, *pieces = text.split(" ; ")
    pairs = []
    numbers = []
    for position, piece in enumerate(pieces, 1):
        subseries = _SUBSERIES.fullmatch(piece) if position < len(pieces) else None
        numbers.append(trim(subseries[1] if subseries else piece))
        if subseries:
            pairs.append((title, " ; ".join(filter(None, numbers))))
            title, numbers = subseries[2], []
    pairs.append((title, " ; ".join(filter(None, numbers))))
    return pairs


def _levels(source: Property) -> list[tuple[str, str, str]]:
    """Return the title, reading and number of a series, and then of each sub-series."""
    # The reading often lacks the last number, so an empty one is added.
    readings = [reading for reading, _ in _titles_and_numbers(source.get("dcndl:transcription") + " ; ")]
    levels: list[tuple[str, str, str]] = []
    for index, (text, number) in enumerate(_titles_and_numbers(source.text)):
        *upper_levels, lowest_level = series_levels(text, readings[index] if index < len(readings) else "")
        levels += [(title, reading, "") for title, reading in upper_levels]
        levels.append((*lowest_level, number))
    return levels


def _series_at_level(text: str, reading: str, number: str) -> list[Series]:
    """Return the series that one level names, and then each of its parallel titles, with the same number."""
    entries: list[Series] = []
    for title in _parse_titles(text.partition(" / ")[0], [reading], "proper"):
        if title.kind == "subtitle" and entries:
            entries[-1].subtitles.append(Form(title.text, title.reading))
        else:
            entries.append(Series(title.text, title.reading, title.other_readings, number=number))
    return entries


def series(source: Property) -> list[Series]:
    """Map a series statement. Each parallel title and each sub-series becomes a series of its own."""
    result: list[Series] = []
    parent: Series | None = None
    for text, reading, number in _levels(source):
        if entries := _series_at_level(text, reading, number):
            if parent:
                parent.subseries = entries[0].text
            parent = entries[0]
            result += entries
    return result


def _note_entries(note: str) -> list[str]:
    """Split a contents note at its track numbers, or else at its full stops."""
    return _TRACK.split(note) if note.startswith("(1)") else _NEXT_WORK.split(note)


def contents(part: Property, *, is_ndl: bool) -> list[Work]:
    """Return the works in one `dcndl:partInformation`. An older record has a whole contents note there as one title."""
    text = part.get("dcterms:title") or part.text
    is_note = is_ndl and not part.children("dcndl:transcription", "dc:creator", "dcterms:creator")
    entries = _note_entries(text) if is_note else [text]
    own_statements = part.texts("dc:creator") or part.texts("dcterms:creator")
    works = []
    for entry in entries:
        title, _, responsibility = trim(entry).partition(" / ")
        if title := trim(title):
            statements = [*responsibility.split(" ; "), *own_statements]
            work = Work(title, creators=creators_in_statements(statements, is_ndl=is_ndl))
            add_transcriptions(work, part)
            works.append(work)
    if works:
        works[0].subtitles = [Form(description) for description in part.texts("dcterms:description")]
    return works


def chapters(table: Property) -> list[Chapter]:
    """Return the chapters of a table of contents, without the name of the image at which a digitised one begins."""
    titles = [table.text, *(title.text for title in table.children("dcterms:title"))]
    return [Chapter(_IMAGE_FILE.sub("", title)) for title in titles if title]

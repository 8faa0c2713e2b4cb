"""Titles, series and contents. DC-NDL runs their parts together, with ISBD's marks between them."""

import re

from mokuroku.documents.dcndl.names import named_in
from mokuroku.documents.dcndl.readings import add_reading, read_as
from mokuroku.documents.isbd import readers_of, series_levels, title_parts, trim
from mokuroku.documents.model import Chapter, Form, Heading, Series, Work
from mokuroku.formats.dcndl.record import Property

_ORIGINAL = re.compile("原(?:タイトル|書名) ?[:：]")
_SUBSERIES = re.compile(r"(.*)\. ([^0-9].*)")
_TRACK = re.compile(r"\([0-9]{1,3}\)")
# A full stop after Japanese text, outside brackets, ends a work in an older contents note.
_NEXT_WORK = re.compile(r"(?:(?<=[^ -~])|(?<=[^ -~]\)))\. ?(?=[^ -~])(?![^(（「『〈\[]{0,200}[)）」』〉\]])")
_FRAME = re.compile(r" \([0-9]+\.jp2\)$")


def _divided(text: str, readings: list[str], kind: str) -> list[Heading]:
    """Titles with the parts of their readings. An older record may mark a subtitle only in the reading."""
    parts = title_parts(trim(text), kind)
    read = [[piece for _, piece in title_parts(trim(each.partition(" / ")[0]), kind)] for each in readings]
    if len(parts) == 1 and read and not text.isascii() and len(words := parts[0][1].split(" ")) == len(read[0]) > 1:
        parts = [(each, word) for (each, _), word in zip(title_parts(readings[0], kind), words, strict=False)]
    titles = [Heading(title, kind=each) for each, title in parts]
    for pieces in read if titles else ():
        if len(pieces) > len(titles):
            pieces[len(titles) - 1 :] = [" ".join(pieces[len(titles) - 1 :])]
        readers = readers_of(titles, len(pieces))
        # The first reading is always the first title's, even if that is in Latin letters.
        in_order = len(pieces) == 1 or len(set(map(id, readers))) < len(pieces)
        for title, piece in zip(titles if in_order else readers, pieces, strict=False):
            add_reading(title, piece)
    return titles


def title_statement(record: Property, *, is_ndl: bool) -> tuple[list[Heading], list[str]]:
    """The titles, and the statements of responsibility that an older or foreign record has in its title."""
    candidates = [*record.each("dc:title"), *record.each("dcterms:title")]
    main = next(each for each in candidates if each.text.strip(" /:;=,."))
    first, *rest = main.text.split(" / ") if is_ndl or not record.get("dc:creator") else [main.text]
    titles = _divided(first, main.texts("dcndl:transcription"), "proper")
    if not titles:
        return [Heading(main.text.strip(" /:;=,."), kind="proper")], []
    titles[0].kind = "proper"
    statements: list[str] = []
    for at, piece in enumerate(rest, 1):
        statement, stop, work = piece.rpartition(". ")
        if stop and at < len(rest):
            titles += _divided(work, [], "work")
        else:
            statement = piece
        statements += filter(None, map(trim, statement.split(" ; ")))
    return titles, statements


def _parallel(record: Property) -> list[str]:
    """Only `dcterms:title` says that a title is a parallel one. The volume follows it there."""
    whole = record.get("dcterms:title").partition(" / ")[0]
    if volume := record.get("dcndl:volume"):
        whole = whole.rpartition(f". {volume}")[0] or whole.removesuffix(f" {volume}")
    return [text for kind, text in title_parts(trim(whole), "proper") if kind == "parallel"]


def other_titles(record: Property, known: list[Heading]) -> list[Heading]:
    """Those that are not among the `known`."""
    found = [read_as(Heading(each.text, kind="volume"), each) for each in record.each("dcndl:volume") if each.text]
    for each in record.each("dcndl:volumeTitle"):
        found += _divided(each.text, each.texts("dcndl:transcription"), "volume_title")
    originals = " ".join(note for note in record.texts("dcterms:description") if _ORIGINAL.match(note))
    parallel = _parallel(record)
    others = [
        *record.each("dc:title")[1:],
        *record.each("dcndl:alternative", "dcterms:alternative", "dcndl:alternativeVolumeTitle", "dcndl:uniformTitle"),
        *(Property("", text) for text in parallel),
    ]
    by_text = {title.text: title for title in known}
    for each in others:
        if (text := trim(each.text)) and text not in by_text:
            kind = "parallel" if text in parallel else "original" if text in originals else "variant"
            by_text[text] = Heading(text, kind="uniform" if each.name == "dcndl:uniformTitle" else kind)
            found.append(by_text[text])
        if text and not by_text[text].reading:
            read_as(by_text[text], each)
    return found


def _numbered(text: str) -> list[tuple[str, str]]:
    """`叢書 ; 3. 別集 ; 1` → (叢書, 3), (別集, 1)."""
    title, *rest = text.split(" ; ")
    found = [(title, "")]
    for at, piece in enumerate(rest, 1):
        subseries = _SUBSERIES.fullmatch(piece) if at < len(rest) else None
        number = subseries[1] if subseries else piece
        found[-1] = (found[-1][0], " ; ".join(filter(None, [found[-1][1], trim(number)])))
        found += [(subseries[2], "")] if subseries else []
    return found


def _levels(each: Property) -> list[tuple[str, str, str]]:
    """The title, reading and number of a series, and then of each sub-series."""
    found: list[tuple[str, str, str]] = []
    # The reading often lacks the last number.
    readings = [title for title, _ in _numbered(each.get("dcndl:transcription") + " ; ")]
    for at, (text, number) in enumerate(_numbered(each.text)):
        *above, last = series_levels(text, readings[at] if at < len(readings) else "")
        found += [(title, reading, "") for title, reading in above]
        found.append((last[0], last[1], number))
    return found


def series(each: Property) -> list[Series]:
    """A parallel title of the series is a series of its own, with the same number. So is a sub-series, with its own."""
    found: list[Series] = []
    parent: Series | None = None
    for text, reading, number in _levels(each):
        start = len(found)
        for title in _divided(text.partition(" / ")[0], [reading], "proper"):
            if title.kind == "subtitle" and len(found) > start:
                found[-1].subtitles.append(Form(title.text, title.reading))
            else:
                found.append(Series(title.text, title.reading, title.other_readings, number=number))
        if len(found) > start:
            if parent:
                parent.subseries = found[start].text
            parent = found[start]
    return found


def _entries(note: str) -> list[str]:
    return _TRACK.split(note) if note.startswith("(1)") else _NEXT_WORK.split(note)


def contents(part: Property, *, is_ndl: bool) -> list[Work]:
    """One work, or in an older record the whole contents note as if it were one title."""
    text = part.get("dcterms:title") or part.text
    is_note = is_ndl and not part.each("dcndl:transcription", "dc:creator", "dcterms:creator")
    works = []
    for entry in _entries(text) if is_note else [text]:
        title, _, statement = trim(entry).partition(" / ")
        if title := trim(title):
            statements = [*statement.split(" ; "), *(part.texts("dc:creator") or part.texts("dcterms:creator"))]
            works.append(read_as(Work(title, creators=named_in(statements, is_ndl=is_ndl)), part))
    for work in works[:1]:
        work.subtitles = [Form(each) for each in part.texts("dcterms:description")]
    return works


def chapters(table: Property) -> list[Chapter]:
    """Without the name of the image at which a digitised chapter begins."""
    titles = [table.text, *(each.text for each in table.each("dcterms:title"))]
    return [Chapter(_FRAME.sub("", title)) for title in titles if title]

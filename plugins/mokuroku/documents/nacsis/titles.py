"""The grammar of TR, from section 2.2.1 of 目録システムコーディングマニュアル."""

import re
from typing import NamedTuple, TypeVar

from mokuroku.documents.brackets import split_outside
from mokuroku.documents.isbd import readers_of, title_parts
from mokuroku.documents.model import Form, Heading
from mokuroku.formats.nacsis.record import Group, first

F = TypeVar("F", bound=Form)

_PARALLEL_STATEMENT = " = / "
_NEXT_WORK, _STATEMENT, _NEXT_STATEMENT = re.compile(r" \. "), re.compile(" / "), re.compile(" ; ")


class TitleStatement(NamedTuple):
    titles: list[tuple[str, str]]
    """Each title's kind and text."""
    statements: list[str]


def parse(text: str) -> TitleStatement:
    """Works by different hands are divided by ` . `; each has its titles, then ` / ` and its statements."""
    found = TitleStatement([], [])
    for work in split_outside(_NEXT_WORK, text):
        titles, *rest = split_outside(_STATEMENT, work.replace(_PARALLEL_STATEMENT, " ; "))
        found.titles.extend(title_parts(titles, "work" if found.titles else "proper"))
        for at, piece in enumerate(rest, 1):
            # `A / x = B / y`: a parallel title may follow a statement, with a statement of its own.
            statements, mark, parallel = piece.partition(" = ") if at < len(rest) else (piece, "", "")
            found.statements.extend(filter(None, map(str.strip, split_outside(_NEXT_STATEMENT, statements))))
            found.titles.extend(title_parts(parallel, "parallel") if mark else [])
    return found


def headings(group: Group) -> tuple[list[Heading], list[str]]:
    """The reading is divided like the titles."""
    parsed = parse(first(group, "TRD"))
    titles = [Heading(text, kind=kind) for kind, text in parsed.titles]
    readings = [text for _, text in parse(first(group, "TRR")).titles]
    if titles:
        for title, reading in zip(readers_of(titles, len(readings)), readings, strict=True):
            if title.reading:
                title.other_readings.append(reading)
            else:
                title.reading = reading
        titles[0].other_readings += group.get("TRVR", [])
    return titles, parsed.statements


def form(make: type[F], group: Group, keys: str) -> F:
    """From the keys of a text, its reading and its other readings. The text may hold `||reading` itself."""
    text_key, reading_key, other_key = keys.split()
    text, *readings = first(group, text_key).split("||")
    readings += group.get(reading_key, [])
    return make(text, readings[0] if readings else "", readings[1:] + group.get(other_key, []))

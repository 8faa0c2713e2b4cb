"""Parses an XML file so that a record which is not well formed costs no other record.

An XML parser cannot go on after a fault. So the text is fed to it in pieces that each begin with a record, and after a
fault a new parser is given the file's opening tags and then the pieces that follow the damaged one.
"""

import re
from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple
from xml.etree.ElementTree import Element

from mokuroku.errors import FormatError
from mokuroku.formats.limits import RECORD_BYTES
from mokuroku.formats.xml.parsing import ElementParser, Schema, XmlText

_PREFIX = r"<(?:[\w.-]{1,40}:)?"
_ENVELOPE = re.compile(rf"{_PREFIX}(?:OAI-PMH|searchRetrieveResponse)\b")
_ENVELOPE_RECORD = re.compile(rf"{_PREFIX}record\b[^<>]*>\s*{_PREFIX}(?:header\b|record[A-Z])")
_TAG = re.compile(r"<!--.*?-->|<(/?)(\w[\w:.-]*)[^<>]*(?<!/)>", re.DOTALL)
_TOO_LONG = f"an XML record is longer than the limit of {RECORD_BYTES:,} bytes"


class Unreadable(NamedTuple):
    """Contains a record that is ill-formed or in another format, with enough of its file to be parsed again."""

    text: str
    cause: str
    may_be_the_files_fault: bool
    """Whether the file is to be refused if nothing else in it can be read."""


def _split(chunks: Iterator[str], schema: Schema) -> Iterator[str]:
    """Yield the text before the first record, and then the text from the start of each record to the next."""
    head = next(chunks, "")
    bare_record = re.compile(rf"{_PREFIX}{schema.record_tag.rpartition('}')[2]}[\s>]")
    record_start = _ENVELOPE_RECORD if _ENVELOPE.search(head) else bare_record
    rest = ""
    for chunk in chain([head], chunks):
        text, start = rest + chunk, 0
        for match in record_start.finditer(text, 1):
            yield text[start : match.start()]
            start = match.start()
        rest = text[start:]
        if len(rest.encode(errors="replace")) > RECORD_BYTES:
            raise FormatError(_TOO_LONG)
    yield rest


def _closing_tags(opening: str) -> list[str]:
    """Return the tags that close the elements which this text leaves open, innermost first."""
    names: list[str] = []
    for slash, name in _TAG.findall(opening):
        if name:
            names = names[:-1] if slash else [*names, name]
    return [f"</{name}>" for name in reversed(names)]


def parse_records(text: XmlText, schema: Schema) -> Iterator[Element | Unreadable]:
    """Yield the elements that `ElementParser` collects, and each record that is not well formed.

    Raise `FormatError` if the file is cut short, or has a fault outside its records.
    """
    pieces = _split(iter(text), schema)
    opening = next(pieces)
    parser = ElementParser(schema, text.codec)
    parser.feed(opening)
    yield from parser.take()
    record_depth = parser.depth
    closing = _closing_tags(opening)
    is_bare = not _ENVELOPE.search(opening)

    unfinished: list[str] = []  # the pieces since the last whole record
    unfinished_length, line = 0, parser.line
    again: deque[str] = deque()
    while True:
        piece = again.popleft() if again else next(pieces, None)
        try:
            if piece is None:
                parser.close()
                yield from parser.take()
                return
            unfinished.append(piece)
            unfinished_length += len(piece)
            parser.feed(piece)
            if parser.has_closed_a_record and parser.depth <= record_depth:
                yield from parser.take()
                unfinished, unfinished_length, line = [], 0, parser.line
            elif unfinished_length > RECORD_BYTES:
                raise FormatError(_TOO_LONG)
        except FormatError as error:
            if not (closing and unfinished) or parser.depth < record_depth:
                raise
            damaged, *following = unfinished
            again.extendleft(reversed(following))
            if not again:
                again.extend(filter(None, [next(pieces, None)]))
            if not again:  # it is the last piece, which has the file's own closing tags
                if not damaged.rstrip().endswith(closing[-1]):
                    raise
                yield Unreadable(opening + damaged, str(error), is_bare)
                return
            yield Unreadable(opening + damaged + "".join(closing), str(error), is_bare)
            line += damaged.count("\n")
            parser = ElementParser(schema, text.codec, first_line=line - opening.count("\n"))
            parser.feed(opening)
            parser.take()
            unfinished, unfinished_length = [], 0

"""The formats that documents are exported in."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import msgspec

from mokuroku.documents.model import Document
from mokuroku.errors import QueryError
from mokuroku.exports import marcxml, ris, spreadsheet


class Writer(NamedTuple):
    media_type: str
    suffix: str
    write: Callable[[Iterable[Document]], Iterator[bytes]]
    """Takes one document at a time, so a whole catalogue needs no more memory than a book."""


def _json_lines(documents: Iterable[Document]) -> Iterator[bytes]:
    return (msgspec.json.encode(document) + b"\n" for document in documents)


WRITERS = {
    "jsonl": Writer("application/x-ndjson", ".jsonl", _json_lines),
    "csv": Writer("text/csv; charset=utf-8", ".csv", spreadsheet.write),
    "marcxml": Writer("application/marcxml+xml", ".xml", marcxml.write),
    "ris": Writer("application/x-research-info-systems; charset=utf-8", ".ris", ris.write),
}


def writer(name: str) -> Writer:
    if name not in WRITERS:
        raise QueryError(f"there is no export format {name!r}. Choose from {', '.join(WRITERS)}")
    return WRITERS[name]

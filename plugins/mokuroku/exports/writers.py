"""Lists the export formats, and finds the writer of one by its name."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import msgspec

from mokuroku.documents.model import Document
from mokuroku.errors import QueryError
from mokuroku.exports import excel_csv, marcxml, ris


class Writer(NamedTuple):
    """Describes an export format: its media type, its file suffix and the function that writes it."""

    media_type: str
    suffix: str
    write: Callable[[Iterable[Document]], Iterator[bytes]]
    """Takes one document at a time, so a whole catalogue needs no more memory than a book."""


def _write_json_lines(documents: Iterable[Document]) -> Iterator[bytes]:
    return (msgspec.json.encode(document) + b"\n" for document in documents)


WRITERS = {
    "jsonl": Writer("application/x-ndjson", ".jsonl", _write_json_lines),
    "csv": Writer("text/csv; charset=utf-8", ".csv", excel_csv.write),
    "marcxml": Writer("application/marcxml+xml", ".xml", marcxml.write),
    "ris": Writer("application/x-research-info-systems; charset=utf-8", ".ris", ris.write),
}


def find_writer(name: str) -> Writer:
    """Return the writer of the named format, or raise a QueryError that lists the formats."""
    if name not in WRITERS:
        raise QueryError(f"there is no export format {name!r}. Choose from {', '.join(WRITERS)}")
    return WRITERS[name]

"""Provides the steps of the speed benchmark that call mokuroku's own code, and so run in worker processes."""

from pathlib import Path

import pymarc

from benchmarks.synthetic import SyntheticBook
from mokuroku import settings
from mokuroku.pipeline.workspace import Workspace


def synthetic_records(kind: str, numbers: range) -> bytes:
    """Return made-up records of a kind: `trc`, `marc`, `marc-without-readings` or `corrections`."""
    if kind == "corrections":
        return b"".join(SyntheticBook(number, seed=1).marc(version="20260102000000.0") for number in numbers)
    books = map(SyntheticBook, numbers)
    return b"".join(book.trc() if kind == "trc" else book.marc(readings=kind == "marc") for book in books)


def renumbered_records(file: Path, numbers: range) -> bytes:
    """Return the real records of a MARC file, repeated as often as needed under new control numbers."""
    originals = list(filter(None, pymarc.MARCReader(file.read_bytes())))
    encoded = []
    for number in numbers:
        record = originals[number % len(originals)]
        record["001"].data = f"{number:09d}"
        encoded.append(record.as_marc())
    return b"".join(encoded)


def drop_indices(flags: dict[str, str]) -> None:
    with Workspace(settings.load(**flags)) as workspace:
        for generation in workspace.engine.generations():
            workspace.engine.drop(generation)

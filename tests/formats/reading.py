"""Runs the format readers on bytes, with no store."""

import io

from mokuroku.formats import readers
from mokuroku.formats.change import Change, Notices
from mokuroku.formats.marc21.record import MarcRecord


def read(data, format=None, encoding=None, notices=None):
    data = data.encode() if isinstance(data, str) else data
    layout = readers.detect(lambda: io.BytesIO(data), format, encoding)
    return list(layout.read(io.BytesIO(data), notices or Notices()))


def titles(data, tag="245", **options):
    """Return the title of each MARC record, or else why it was quarantined."""
    return [
        MarcRecord(outcome.content).get_fields(tag)[0].get("a") if isinstance(outcome, Change) else outcome.cause
        for outcome in read(data, **options)
    ]

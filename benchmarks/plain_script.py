"""Loads ten fields of each MARC record into Elasticsearch, as a library's own script would. It is the benchmark's peer.

It keeps no archive, applies no update rules and makes no keys. Usage: plain_script.py FILE URL INDEX
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pymarc
from elasticsearch import Elasticsearch
from elasticsearch.helpers import parallel_bulk

FIELDS = {
    "title": ("245", "a", "text"),
    "subtitle": ("245", "b", "text"),
    "publisher": ("260", "b", "text"),
    "date": ("260", "c", "keyword"),
    "isbn": ("020", "a", "keyword"),
    "author": ("700", "a", "text"),
    "subject": ("650", "a", "text"),
    "class": ("084", "a", "keyword"),
    "series": ("490", "a", "text"),
    "reading": ("880", "a", "text"),
}
"""The tag, the subfield and the Elasticsearch type of each field."""


def _actions(file: Path, index: str) -> Iterator[dict[str, Any]]:
    with file.open("rb") as stream:
        for record in filter(None, pymarc.MARCReader(stream)):
            document = {
                name: [value for field in record.get_fields(tag) for value in field.get_subfields(code)]
                for name, (tag, code, _) in FIELDS.items()
            }
            yield {"_index": index, "_id": record["001"].data, "_source": document}


def load(file: Path, url: str, index: str) -> None:
    """Create the index, fill it with refreshing turned off, and make it searchable."""
    with Elasticsearch(url, request_timeout=600) as client:
        properties = {name: {"type": field_type} for name, (_, _, field_type) in FIELDS.items()}
        client.indices.create(index=index, mappings={"properties": properties}, settings={"refresh_interval": "-1"})
        for _ in parallel_bulk(client, _actions(file, index)):  # It raises if a document is refused.
            pass
        client.indices.put_settings(index=index, settings={"refresh_interval": None})
        client.indices.refresh(index=index)


if __name__ == "__main__":
    load(Path(sys.argv[1]), sys.argv[2], sys.argv[3])

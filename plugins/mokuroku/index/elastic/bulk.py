"""Writes entries through Elasticsearch's bulk API. A request can succeed while items fail, so each one is checked."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from msgspec import json

from mokuroku.errors import EngineError
from mokuroku.index.elastic.client import TRANSIENT_STATUSES, BusyError, Client
from mokuroku.index.engine import Write
from mokuroku.index.entry import NUMBER_ORDERS, ORDERS, Entry, Kind
from mokuroku.index.facets import FACET_NAMES
from mokuroku.index.ngrams import bigrams
from mokuroku.index.plan import TIER_SIZE

_REQUEST_BYTES = 2_500_000
_COMPLETE_ORDERS = [name for name in ORDERS if name not in NUMBER_ORDERS]
"""The orders that list every hit. A key is prefixed with 0; a book without one gets 1 and its reading instead."""


def prepare(entry: Entry) -> bytes:
    """Return the document's JSON, extended with the fields that are indexed but left out of `_source`."""
    sort: dict[str, object] = {
        "reading": entry.sort_reading,
        "date": entry.sort_date,
        "accession": entry.sort_accession,
    }
    sort |= dict.fromkeys(_COMPLETE_ORDERS, f"1{entry.sort_reading}")
    sort |= {name: f"0{key}" for name, key in entry.orders.items()}
    index_only = {
        "keys": {name: bigrams(keys) for name, keys in entry.keys.items()},
        "terms": {name: values for name, values in entry.terms.items() if name not in FACET_NAMES},
        "facets": {name: values for name, values in entry.terms.items() if name in FACET_NAMES},
        "starts": entry.starts,
        "brevity": {measure: TIER_SIZE - 1 - length for measure, length in entry.lengths.items()},
        "sort": sort,
        "headings": entry.headings,
        "digest": entry.digest,
    }
    # Splicing the two objects saves decoding the document again.
    return b"%b,%b" % (entry.body[:-1], json.encode(index_only)[1:])


def requests(writes: Iterable[Write], names: Mapping[Kind, str]) -> Iterator[list[bytes]]:
    """Group the writes into bulk requests of a few megabytes. Each item is the lines of one write."""
    request: list[bytes] = []
    size = 0
    for write in writes:
        action = json.encode({"index" if write.prepared else "delete": {"_index": names[write.kind], "_id": write.id}})
        request.append(b"%b\n%b\n" % (action, write.prepared) if write.prepared else action + b"\n")
        size += len(request[-1])
        if size > _REQUEST_BYTES:
            yield request
            request, size = [], 0
    if request:
        yield request


def send(client: Client, pending: list[bytes]) -> None:
    """Send one bulk request, and retry with back-off only the items that the node turned away."""

    def attempt() -> None:
        with client.translating_errors() as api:
            body: Any = b"".join(pending)  # the client takes ready-made bytes, though its types do not say so
            response = api.bulk(operations=body, filter_path="errors,items.*._id,items.*.status,items.*.error")
        if not response["errors"]:
            return
        # Deleting a missing document gives a 404 without an `error`, so it counts as a success.
        results = (next(iter(item.values())) for item in response["items"])
        failed = [(lines, result) for lines, result in zip(pending, results, strict=True) if "error" in result]
        pending[:] = [lines for lines, _ in failed]
        # A permanent failure is reported in preference to one that a retry may cure.
        worst = min((result for _, result in failed), key=lambda result: result["status"] in TRANSIENT_STATUSES)
        error_type = BusyError if worst["status"] in TRANSIENT_STATUSES else EngineError
        raise error_type(
            f"Elasticsearch at {client.address} refused {len(failed)} of the documents, among them {worst['_id']}: "
            f"{worst['error'].get('reason')}. They stay pending, and the next run sends them again"
        )

    client.retrying.copy()(attempt)

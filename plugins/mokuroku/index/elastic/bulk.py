"""Bulk writes. A bulk request can succeed while its items fail, so every item is checked."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from msgspec import json

from mokuroku.errors import EngineError
from mokuroku.index.elastic.client import PASSING, BusyError, Client
from mokuroku.index.elastic.pairs import pairs
from mokuroku.index.engine import Write
from mokuroku.index.entry import NUMBER_ORDERS, ORDERS, Entry, Kind
from mokuroku.index.facets import FACET_NAMES
from mokuroku.index.plan import TIER_SIZE

_REQUEST_BYTES = 2_500_000
_SORTED = [name for name in ORDERS if name not in NUMBER_ORDERS]
"""The orders in which a hit may have no key. It then follows the rest, by its reading."""


def prepare(entry: Entry) -> bytes:
    """The document, followed by the fields that are indexed but left out of `_source`."""
    hidden = {
        "keys": {name: pairs(keys) for name, keys in entry.keys.items()},
        "terms": {name: values for name, values in entry.terms.items() if name not in FACET_NAMES},
        "facets": {name: values for name, values in entry.terms.items() if name in FACET_NAMES},
        "starts": entry.starts,
        "brevity": {measure: TIER_SIZE - 1 - length for measure, length in entry.lengths.items()},
        "sort": {"reading": entry.sort_reading, "date": entry.sort_date, "accession": entry.sort_accession}
        | dict.fromkeys(_SORTED, f"1{entry.sort_reading}")
        | {name: f"0{key}" for name, key in entry.orders.items()},
        "headings": entry.headings,
        "digest": entry.digest,
    }
    return b"%b,%b" % (entry.body[:-1], json.encode(hidden)[1:])


def requests(writes: Iterable[Write], names: Mapping[Kind, str]) -> Iterator[list[bytes]]:
    """The lines of each write, in requests of a size that Elasticsearch likes."""
    request: list[bytes] = []
    size = 0
    for write in writes:
        action = json.encode({"index" if write.prepared else "delete": {"_index": names[write.kind], "_id": write.id}})
        request.append(b"%b\n%b\n" % (action, write.prepared) if write.prepared else action + b"\n")
        if (size := size + len(request[-1])) > _REQUEST_BYTES:
            yield request
            request, size = [], 0
    if request:
        yield request


def send(client: Client, pending: list[bytes]) -> None:
    """Tries again, with back-off, just the items that were turned away."""

    def attempt() -> None:
        with client.reporting() as api:
            body: Any = b"".join(pending)  # the client takes ready-made bytes, though its types do not say so
            answer = api.bulk(operations=body, filter_path="errors,items.*._id,items.*.status,items.*.error")
        if not answer["errors"]:
            return
        # Deleting what is not there is a 404 without an error, and is what was wanted.
        results = (next(iter(item.values())) for item in answer["items"])
        failed = [(lines, result) for lines, result in zip(pending, results, strict=True) if "error" in result]
        pending[:] = [lines for lines, _ in failed]
        worst = min((result for _, result in failed), key=lambda result: result["status"] in PASSING)
        kind = BusyError if worst["status"] in PASSING else EngineError
        raise kind(
            f"Elasticsearch at {client.address} refused {len(failed)} of the documents, among them {worst['_id']}: "
            f"{worst['error'].get('reason')}. They stay pending, and the next run sends them again"
        )

    client.patiently.copy()(attempt)

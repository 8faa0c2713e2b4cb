"""Writes entries through Elasticsearch's bulk API. A request can succeed while items fail, so each one is checked."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from msgspec import json

from mokuroku.errors import EngineError
from mokuroku.index.elastic.client import TRANSIENT_STATUSES, BusyError, Client, OversizeError, RequestTooLargeError
from mokuroku.index.engine import Write
from mokuroku.index.entry import NUMBER_ORDERS, ORDERS, Entry, Kind
from mokuroku.index.facets import AGGREGATED_FIELDS
from mokuroku.index.ngrams import bigrams_and_kanji
from mokuroku.index.plan import TIER_SIZE

_PARSING_ERRORS = ("document_parsing_exception", "mapper_parsing_exception", "strict_dynamic_mapping_exception")
_RESPONSE_FIELDS = "errors,items.*._id,items.*.status,items.*.error"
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
        "keys": {name: bigrams_and_kanji(keys) for name, keys in entry.keys.items()},
        "terms": {name: values for name, values in entry.terms.items() if name not in AGGREGATED_FIELDS},
        "facets": {name: values for name, values in entry.terms.items() if name in AGGREGATED_FIELDS},
        "starts": entry.starts,
        "brevity": {measure: TIER_SIZE - 1 - value for measure, value in entry.measures.items()},
        "sort": sort,
        "headings": entry.headings,
        "digest": entry.digest,
    }
    # Splicing the two objects saves decoding the document again.
    return b"%b,%b" % (entry.body[:-1], json.encode(index_only)[1:])


def _item(write: Write, alias: str) -> bytes:
    """Return the lines of one write in a bulk request."""
    action = json.encode({"index" if write.prepared else "delete": {"_index": alias, "_id": write.id}})
    return b"%b\n%b\n" % (action, write.prepared) if write.prepared else action + b"\n"


def _group(items: Iterable[bytes], max_bytes: int) -> Iterator[list[bytes]]:
    """Group items into requests of at most `max_bytes`. An item that is larger goes alone."""
    request: list[bytes] = []
    size = 0
    for item in items:
        if request and size + len(item) > max_bytes:
            yield request
            request, size = [], 0
        request.append(item)
        size += len(item)
    if request:
        yield request


def requests(writes: Iterable[Write], aliases: Mapping[Kind, str], max_bytes: int) -> Iterator[list[bytes]]:
    """Group the writes into bulk requests. Each item is the lines of one write."""
    return _group((_item(write, aliases[write.kind]) for write in writes), max_bytes)


def _is_fault_of_document(error: dict[str, Any]) -> bool:
    """Return whether an item failed for what one of its fields contains.

    The status cannot tell: a closed index and a missing ingest pipeline give 400 too.
    """
    if error.get("type") == "illegal_argument_exception":
        return "field" in str(error.get("reason")).lower()
    return error.get("type") in _PARSING_ERRORS


def _send_whole(client: Client, items: list[bytes]) -> dict[str, str]:
    """Send one bulk request, and retry with back-off only the items that the node turned away for now."""
    pending = list(items)
    refusals: dict[str, str] = {}

    def attempt() -> None:
        with client.translating_errors() as api:
            body: Any = b"".join(pending)  # the client takes ready-made bytes, though its types do not say so
            # Without `require_alias`, a write to a generation that has been dropped would create an index.
            response = api.bulk(operations=body, require_alias=True, filter_path=_RESPONSE_FIELDS)
        if not response["errors"]:
            return
        failed = []
        for lines, item in zip(pending, response["items"], strict=True):
            (result,) = item.values()
            if "error" not in result:  # deleting a missing document gives a 404 without one
                continue
            if _is_fault_of_document(result["error"]):
                refusals[result["_id"]] = f"Elasticsearch refused it: {result['error'].get('reason')}"
            else:
                failed.append((lines, result))
        if not failed:
            return
        pending[:] = [lines for lines, _ in failed]
        # A permanent failure is reported in preference to one that a retry may cure.
        worst = min((result for _, result in failed), key=lambda result: result["status"] in TRANSIENT_STATUSES)
        if worst["error"].get("type") == "index_not_found_exception":
            raise EngineError(
                f"the index that was being written at {client.address} has been dropped, or has lost its alias: "
                f"{worst['error'].get('reason')}. Run `mokuroku rebuild`"
            )
        error_type = BusyError if worst["status"] in TRANSIENT_STATUSES else EngineError
        raise error_type(
            f"Elasticsearch at {client.address} refused {len(failed)} of the documents, among them {worst['_id']}: "
            f"{worst['error'].get('reason')}. They stay pending, and the next run sends them again"
        )

    client.retrying.copy()(attempt)
    return refusals


def send(client: Client, items: list[bytes]) -> dict[str, str]:
    """Send a bulk request, in halves if it is too large. Return the cause for each id whose document is refused."""
    try:
        return _send_whole(client, items)
    except OversizeError as error:
        if len(items) == 1:
            action = json.decode(items[0].partition(b"\n")[0])
            if "delete" in action:  # nothing is smaller than a delete, so no document is to blame
                raise
            return {action["index"]["_id"]: str(error)}
        half_size = sum(map(len, items)) // 2
        if isinstance(error, RequestTooLargeError):
            client.max_request_bytes = min(client.max_request_bytes, half_size)
    refusals: dict[str, str] = {}
    for request in _group(items, min(half_size, client.max_request_bytes)):
        refusals |= send(client, request)
    return refusals

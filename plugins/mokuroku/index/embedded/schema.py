"""How an entry lies in Tantivy."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import tantivy
from msgspec import Struct, json, msgpack

from mokuroku.index.embedded.tokens import add_tokens, facet_field, facet_values, length_field
from mokuroku.index.entry import COLUMNS, MEASURES, ORDERS, Entry, digest
from mokuroku.index.facets import EXTRACTORS, FACET_NAMES

_VERSION = "tantivy 4"
"""Raise this with any change to the fields or the tokens, other than to the table of facets and filters."""
_FIRST_TABLE = "f0856623"
"""The fingerprint of the table with which indexes were marked by the version alone."""


def layout(facet_names: Sequence[str], term_names: Iterable[str]) -> str:
    """Return the name of the layout. It changes with the facets and filters, so that a new one asks for a rebuild."""
    table = digest(repr((tuple(facet_names), sorted(term_names))).encode())[:8]
    return _VERSION if table == _FIRST_TABLE else f"{_VERSION} {table}"


LAYOUT = layout(FACET_NAMES, EXTRACTORS)

DIVIDER = "\x01"
"""Stands between the sort reading and the id in `order`, and sorts before anything in either."""


HEADING_START = 4
"""The letters that say which list a heading is in, and two of its key."""

AGES = {"date": "age", "accession": "accession_age"}
"""By sort, the field that has the negated date."""


def order_field(order: str) -> str:
    return f"order_{order}"


class Kept(Struct, array_like=True, gc=False):
    """The one stored field."""

    order: str
    digest: str
    body: bytes
    facets: dict[str, list[str]]


def _schema() -> tantivy.Schema:
    fields = tantivy.SchemaBuilder()
    fields.add_text_field("id", tokenizer_name="raw", index_option="basic")
    fields.add_integer_field("terms", indexed=True)
    for column in COLUMNS:
        fields.add_text_field(column, tokenizer_name="whitespace")
    for facet in FACET_NAMES:
        fields.add_integer_field(facet_field(facet), indexed=True, fast=True)
    for name in "order", *map(order_field, ORDERS), "headings":
        fields.add_text_field(name, fast=True, tokenizer_name="sorted_only", index_option="basic")
    fields.add_text_field("heading_starts", tokenizer_name="raw", index_option="basic")
    fields.add_text_field("starts", tokenizer_name="whitespace", index_option="basic")
    for measure in MEASURES:
        fields.add_integer_field(length_field(measure), fast=True)
    for field in AGES.values():
        fields.add_integer_field(field, fast=True)
    fields.add_bytes_field("kept", stored=True)
    return fields.build()


SCHEMA = _schema()
_KEPT = msgpack.Decoder(Kept)


def create(folder: Path) -> None:
    folder.mkdir(parents=True)
    tantivy.Index(SCHEMA, str(folder))


def _whole() -> tantivy.TextAnalyzerBuilder:
    return tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw())


def connect(folder: Path, *, to_write: bool = False) -> tantivy.Index:
    """Every text field has an inverted index. That of a column is of no use, so a writer gives it no tokens."""
    index = tantivy.Index.open(str(folder))
    index.config_reader(reload_policy="manual")
    index.register_fast_field_tokenizer("sorted_only", _whole().build())
    index.register_tokenizer(
        "sorted_only", (_whole().filter(tantivy.Filter.remove_long(1)) if to_write else _whole()).build()
    )
    return index


def prepare(entry: Entry) -> bytes:
    order = f"{entry.sort_reading}{DIVIDER}{entry.id}"
    fields: dict[str, object] = {
        "id": entry.id,
        "order": order,
        "starts": entry.starts,
        "age": -entry.sort_date,
        "accession_age": -entry.sort_accession,
        "headings": entry.headings,
        "heading_starts": [each[:HEADING_START] for each in entry.headings],
        "kept": msgpack.encode(Kept(order, entry.digest, entry.body, facet_values(entry))),
    }
    for name, key in entry.orders.items():
        fields[order_field(name)] = f"{key}{DIVIDER}{entry.id}"
    return json.encode(add_tokens(fields, entry))


def kept(searcher: tantivy.Searcher, address: tantivy.DocAddress) -> Kept:
    return _KEPT.decode(searcher.doc(address)["kept"][0])


def id_in(order: str) -> str:
    return order.rpartition(DIVIDER)[2]

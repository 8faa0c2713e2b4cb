"""Defines the Tantivy schema, and converts an index entry into a Tantivy document."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import tantivy
from msgspec import Struct, json, msgpack

from mokuroku.index.embedded.sharing import lockable_folder, make_readable
from mokuroku.index.embedded.tokens import add_tokens, facet_field, facet_values, measure_field
from mokuroku.index.entry import COLUMNS, MEASURES, ORDERS, Entry, digest
from mokuroku.index.facets import EXTRACTORS, FACET_NAMES, LOCAL

_VERSION = "tantivy 6"
"""Raise this with any change to the fields or the tokens, other than to the table of facets and filters."""


def layout(facet_names: Sequence[str], term_names: Iterable[str]) -> str:
    """Return the name of the layout. It changes with the facets and filters, so that a new one asks for a rebuild."""
    table = digest(repr((tuple(facet_names), sorted(term_names))).encode())[:8]
    return f"{_VERSION} {table}"


LAYOUT = layout(FACET_NAMES, EXTRACTORS)

SEPARATOR = "\x01"
"""Separates the key from the id in a sort value, and sorts before any character of either."""

HEADING_START = 4
"""The number of a heading term's letters that are indexed: two that name its list, and two of its filing key."""

DATE_FIELDS = {"date": "age", "accession": "accession_age"}
"""The field for each sort by date. It has the date negated, so that the newest come first in ascending order."""


def order_field(order: str) -> str:
    return f"order_{order}"


def sort_value(key: str, record_id: str) -> str:
    """Join a sort key and an id, so that sorting by one field orders the hits by both."""
    return f"{key}{SEPARATOR}{record_id}"


def split_sort_value(value: str) -> tuple[str, str]:
    key, _, record_id = value.rpartition(SEPARATOR)
    return key, record_id


class StoredFields(Struct, array_like=True, gc=False):
    """What is read back for a hit, packed into Tantivy's one stored field."""

    order: str
    """The sort value of the reading and the id."""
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
        fields.add_integer_field(measure_field(measure), fast=True)
    for field in DATE_FIELDS.values():
        fields.add_integer_field(field, fast=True)
    fields.add_bytes_field("kept", stored=True)
    fields.add_text_field(LOCAL, fast=True, tokenizer_name="sorted_only", index_option="basic")
    return fields.build()


SCHEMA = _schema()
_STORED_FIELDS = msgpack.Decoder(StoredFields)


def create(folder: Path) -> None:
    folder.mkdir(parents=True)
    tantivy.Index(SCHEMA, str(folder))
    make_readable(folder)


def _raw_analyzer() -> tantivy.TextAnalyzerBuilder:
    return tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw())


def connect(folder: Path, *, to_write: bool = False) -> tantivy.Index:
    """Open an index, and register its tokenizers.

    Tantivy gives every text field an inverted index. A field that is only sorted by has no use for one, so a writer's
    tokenizer drops all its tokens.
    """
    with lockable_folder(folder) as lockable:
        index = tantivy.Index.open(str(lockable))
        index.config_reader(reload_policy="manual")
    index.register_fast_field_tokenizer("sorted_only", _raw_analyzer().build())
    analyzer = _raw_analyzer().filter(tantivy.Filter.remove_long(1)) if to_write else _raw_analyzer()
    index.register_tokenizer("sorted_only", analyzer.build())
    return index


def prepare(entry: Entry) -> bytes:
    """Return the entry as the JSON of a Tantivy document."""
    order = sort_value(entry.sort_reading, entry.id)
    fields: dict[str, object] = {
        "id": entry.id,
        "order": order,
        "starts": entry.starts,
        "age": -entry.sort_date,
        "accession_age": -entry.sort_accession,
        "headings": entry.headings,
        "heading_starts": [heading[:HEADING_START] for heading in entry.headings],
        "kept": msgpack.encode(StoredFields(order, entry.digest, entry.body, facet_values(entry))),
    }
    for name, key in entry.orders.items():
        fields[order_field(name)] = sort_value(key, entry.id)
    if LOCAL in entry.terms:
        fields[LOCAL] = entry.terms[LOCAL]
    return json.encode(add_tokens(fields, entry))


def stored_fields(searcher: tantivy.Searcher, address: tantivy.DocAddress) -> StoredFields:
    return _STORED_FIELDS.decode(searcher.doc(address)["kept"][0])


def id_in(value: str) -> str:
    """Return the id at the end of a sort value."""
    return value.rpartition(SEPARATOR)[2]

"""Looks up one record or authority by its id or ISBN. A deleted number leads to whatever replaced it."""

from msgspec import json

from mokuroku.documents.model import REPLACED, Authority, Document, Fact
from mokuroku.formats.ids import entity_id
from mokuroku.index.engine import Index
from mokuroku.index.entry import Kind
from mokuroku.index.plan import Plan, Terms
from mokuroku.keys.identifiers import isbn13, number_key
from mokuroku.search.conditions import terms

_MAX_ID_LENGTH = 200


def _could_be_id(text: str) -> bool:
    return text.isprintable() and len(text) < _MAX_ID_LENGTH


def _stored_body(index: Index, kind: Kind, record_id: str) -> bytes | None:
    stored = index.get(kind, [record_id])
    return stored[record_id].body if stored else None


def record(index: Index, record_id: str) -> Document | None:
    """Return the document with this id, or the one that replaced it."""
    if not _could_be_id(record_id):
        return None
    if body := _stored_body(index, "bib", record_id):
        return json.decode(body, type=Document)
    successors = index.search("bib", Plan(Terms("replaces", (record_id,)), limit=1)).hits
    return json.decode(successors[0].body, type=Document) if successors else None


def by_isbn(index: Index, isbn: str) -> Document | None:
    """Return the document with this ISBN. Of several, prefer one that the library has, and then one that is out."""
    hits = index.search("bib", Plan(terms("isbn", [isbn13(isbn)]))).hits
    books = [json.decode(hit.body, type=Document) for hit in hits]
    return min(books, key=lambda book: (not book.held_copies, book.status != "published", book.id), default=None)


def authority(index: Index, authority_id: str) -> Authority | None:
    """Return the authority with this id, or the one that replaced it."""
    if not _could_be_id(authority_id):
        return None
    if body := _stored_body(index, "authority", entity_id(authority_id)):
        return json.decode(body, type=Authority)
    hits = index.search("authority", Plan(Terms("number", (number_key(authority_id),)))).hits
    candidates = (json.decode(hit.body, type=Authority) for hit in hits)
    return next((entity for entity in candidates if Fact(REPLACED, authority_id) in entity.identifiers), None)

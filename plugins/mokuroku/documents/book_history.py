"""Describes a book by all the versions of its record, so that a copy can find it by a former ISBN or title."""

from collections.abc import Iterator, Sequence

from mokuroku.documents import build
from mokuroku.documents.model import Conventions, Document
from mokuroku.formats.change import MAIN, Action
from mokuroku.keys.identifiers import isbn13
from mokuroku.updates.copy_books import Book, IsbnUse, title_key
from mokuroku.updates.current import CurrentRecord, Part
from mokuroku.updates.timeline import StoredChange, chronological

JAPANESE_SOURCES = ("trc", "jpmarc", "nacsis")
"""The source with the fullest records comes first."""

_CONVENTIONS = Conventions("pykakasi", {})
"""Books are mapped here only for their ISBNs and titles, which must not depend on a setting."""
_MINOR_TITLES = ("volume", "part", "subtitle")
"""The kinds of title that many books share, such as 上 or 小説."""

# Each penalty outweighs all of those below it, and the rank of a source.
_UNPUBLISHED_PENALTY = 100
_MULTI_VOLUME_PENALTY = 10

_Version = tuple[StoredChange, Document]


def _versions(changes: Sequence[StoredChange]) -> list[_Version]:
    """Map each whole record and each patch by itself, earliest first."""
    documents: dict[bytes, object] = {}
    versions = []
    for change in chronological(change for change in changes if change.part == MAIN and change.action != Action.DELETE):
        if change.digest not in documents:
            record = CurrentRecord(change.owner, {MAIN: Part(change.kind, change.rank, [change.content])}, [])
            documents[change.digest] = build.map_record(record, _CONVENTIONS)
        if isinstance(document := documents[change.digest], Document):
            versions.append((change, document))
    return versions


def _isbn_uses(versions: Sequence[_Version]) -> dict[str, IsbnUse]:
    """Return when a record had each ISBN. Misprinted ones count too, as that is what a library reads off its copy."""
    uses: dict[str, IsbnUse] = {}
    for change, document in versions:
        order_key = change.origin.order_key
        misprints = {isbn13(fact.value) for fact in document.identifiers if fact.kind == "misprinted_isbn"} - {""}
        isbns = misprints.union(document.isbn)
        if isbns or change.action == Action.WHOLE:
            for isbn in uses.keys() - isbns:
                uses[isbn] = uses[isbn]._replace(until=uses[isbn].until or order_key)
        for isbn in isbns:
            since = uses[isbn].since if isbn in uses else order_key
            uses[isbn] = IsbnUse(since, is_misprint=isbn not in document.isbn)
    return uses


def _titles(document: Document) -> Iterator[str]:
    for title in (*document.titles, *document.series):
        if title.kind not in _MINOR_TITLES:
            yield from filter(None, [title.text, title.reading])


def _preference(book: Document) -> int:
    """Rank a book among those that share an ISBN. The lowest number wins.

    A copy should join a published record, that describes its own volume only, from the fullest source.
    """
    is_japanese = book.source in JAPANESE_SOURCES
    preference = JAPANESE_SOURCES.index(book.source) if is_japanese else len(JAPANESE_SOURCES)
    if book.status != "published":
        preference += _UNPUBLISHED_PENALTY
    if sum(identifier.kind == "volume_isbn" for identifier in book.identifiers) > 1:
        preference += _MULTI_VOLUME_PENALTY
    return preference


def all_isbns(changes: Sequence[StoredChange]) -> list[str]:
    """Return every ISBN that a record has or ever had."""
    return list(_isbn_uses(_versions(changes)))


def describe_book(
    changes: Sequence[StoredChange], merged: Sequence[Sequence[StoredChange]], *, is_live: bool
) -> Book | None:
    """Describe a book by its own changes and those of the records merged into it. Return None if it never came."""
    versions = _versions(changes)
    wholes = [document for change, document in versions if change.action == Action.WHOLE]
    if not wholes:
        return None
    isbns: dict[str, IsbnUse] = {}
    title_keys: set[str] = set()
    for record_versions in [*map(_versions, merged), versions]:
        isbns |= _isbn_uses(record_versions)
        title_keys.update(title_key(title) for _, document in record_versions for title in _titles(document))
    latest = wholes[-1]
    return Book(latest.id, latest.title, frozenset(title_keys), isbns, _preference(latest), is_live)

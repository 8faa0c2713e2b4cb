"""Formats documents, search results and delivery dates as tables for the terminal."""

from collections.abc import Iterator

from msgspec import to_builtins

from mokuroku.cli.terminal import print_line, print_table
from mokuroku.documents.model import Authority, Document
from mokuroku.search.results import AuthorityResults, Results

_BOOK_COLUMNS = ["id", "title", "creators", "publisher", "year"]
_HIDDEN_FIELDS = (
    "other_forms",
    "romaji",
    "table",
    "generated",
    "volume_sort",
    "number_sort",
    "related_forms",
    "other_authority_ids",
    "non_filing",
)
"""The fields of a document that only programs need, and that a table leaves out."""

_DATED_BY_LABELS = {"issued": "as given", "name": "by name", "arrival": "by arrival"}
_MAX_CREATORS = 2
_MAX_SHELVES = 3


def format_value(value: object) -> str:
    """Return a field of a document, in its JSON form, as one line of text."""
    if isinstance(value, list):
        return ", ".join(map(format_value, value))
    if not isinstance(value, dict):
        return str(value)
    pieces = [
        f"[{member}]" if name == "kind" else format_value(member)
        for name, member in value.items()
        if name not in _HIDDEN_FIELDS
    ]
    text = "  ".join(filter(None, pieces))
    return f"{text}  (generated reading)" if value.get("generated") else text


def field_rows(record: Document | Authority) -> Iterator[tuple[str, str]]:
    """Yield a label and a text for each value in a document. A repeated field is labelled only on its first row."""
    for name, field in to_builtins(record).items():
        if field and name not in _HIDDEN_FIELDS:
            first, *others = field if isinstance(field, list) else [field]
            yield name, format_value(first)
            for value in others:
                yield "", format_value(value)


def format_delivery_date(issued: str, dated_by: str) -> str:
    """Return a delivery's date with where it came from, as "2026-01-05 by name"."""
    return f"{issued} {_DATED_BY_LABELS[dated_by]}" if issued else ""


def _join_first(texts: list[str], limit: int) -> str:
    """Join the first `limit` texts, with an ellipsis if there are more."""
    joined = "; ".join(texts[:limit])
    return f"{joined} …" if len(texts) > limit else joined


def hit_row(hit: Document | Authority) -> list[str]:
    """Return the cells that summarise a hit. The first two are its id, and its title or name."""
    if isinstance(hit, Authority):
        reading = hit.forms[0].reading if hit.forms else ""
        return [hit.id, hit.name, reading, hit.kind, f"{hit.dates} {hit.qualifier}".strip()]
    title = f"{hit.full_title} (forthcoming)" if hit.status == "forthcoming" else hit.full_title
    creators = _join_first([creator.shown for creator in hit.creators], _MAX_CREATORS)
    publisher = hit.publishers[0].shown if hit.publishers else ""
    return [hit.id, title, creators, publisher, str(hit.year or "")]


def _shelf_cell(document: Document) -> str:
    """Return the distinct branches, locations, call numbers and statuses of a book's copies, the lost ones last."""
    places = []
    for copy in sorted(document.holdings, key=lambda copy: copy.is_lost):
        call_number = copy.call_number.removeprefix(copy.location).strip()
        distinct = dict.fromkeys([copy.branch, copy.location, call_number, copy.status])
        place = " ".join(filter(None, distinct))
        if place and place not in places:
            places.append(place)
    return _join_first(places, _MAX_SHELVES)


def print_books(
    documents: list[Document], groups: dict[str, list[Document]] | None = None, tiers: dict[str, str] | None = None
) -> None:
    """Print a row for each book, with the other volumes and editions of its group indented below it."""
    rows = []
    for document in documents:
        rows.append([*hit_row(document), _shelf_cell(document), (tiers or {}).get(document.id, "")])
        for member in (groups or {}).get(document.id, ()):
            member_id, title, *rest = hit_row(member)
            rows.append([f"  {member_id}", f"  {title} {member.edition}".rstrip(), *rest, _shelf_cell(member), ""])
    headers = [*_BOOK_COLUMNS, "shelf", "tier"]
    shown = [at for at, header in enumerate(headers) if header in _BOOK_COLUMNS or any(row[at] for row in rows)]
    print_table([headers[at] for at in shown], [[row[at] for at in shown] for row in rows])


def print_results(results: Results | AuthorityResults) -> None:
    """Print a search's hits and total, and then any other spellings, near matches, references and facets."""
    if results.hits and isinstance(results, Results):
        print_books(results.hits, results.groups, results.tiers)
    elif results.hits:
        print_table(["id", "name", "reading", "kind", "dates, qualifier"], [hit_row(hit) for hit in results.hits])
    shown = f"; showing {len(results.hits)}" if len(results.hits) < results.total else ""
    print_line(f"{results.total:,} found{shown}.")
    if not isinstance(results, Results):
        return
    if results.also_searched:
        print_line(f"Also searched as: {'; '.join(results.also_searched)}")
    if results.near:
        print_line(f"\nNear matches, for: {' '.join(results.near_words)}")
        print_books(results.near)
    if results.see_also:
        print_line(f"See also: {'; '.join(heading.text for heading in results.see_also)}")
    for name, buckets in results.facets.items():
        print_line(f"\n{name}")
        print_table([], ([f"{bucket.value} {bucket.label}".strip(), bucket.count] for bucket in buckets))

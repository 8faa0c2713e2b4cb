"""Shows a book once although several sources describe it. Only a book's own ISBN joins them, never its set's."""

from collections.abc import Sequence

from msgspec import Struct, json
from msgspec.structs import replace

from mokuroku.index.engine import Index
from mokuroku.index.plan import Hit, Plan, Terms, all_of

EXACT_TOTAL = 1000
"""Up to this many hits, the total counts books. Beyond it, it counts records."""


class _Book(Struct):
    id: str
    source: str
    isbn: list[str] = []


def _book(hit: Hit) -> _Book:
    return json.decode(hit.body, type=_Book)


def _shown_under(books: Sequence[_Book]) -> dict[str, str]:
    """For each record that an earlier one from another source stands for, that one's id."""
    earlier: dict[str, list[_Book]] = {}
    hidden: dict[str, str] = {}
    for book in books:
        if twin := next(
            (each for isbn in book.isbn for each in earlier.get(isbn, ()) if each.source != book.source), None
        ):
            hidden[book.id] = hidden.get(twin.id, twin.id)
        for isbn in book.isbn:
            earlier.setdefault(isbn, []).append(book)
    return hidden


def _hidden_among(index: Index, plan: Plan, hits: Sequence[Hit]) -> dict[str, str]:
    """Asks for every hit of the whole search with one of these ISBNs, so the answer is the same on any page."""
    isbns = tuple({isbn: None for hit in hits for isbn in _book(hit).isbn})
    twins = replace(plan, match=all_of(plan.match, Terms("isbn", isbns)), after=None, limit=EXACT_TOTAL, facets=())
    return _shown_under([_book(hit) for hit in index.search("bib", twins).hits])


def merged_page(index: Index, plan: Plan, total: int) -> tuple[int, list[Hit], dict[str, list[str]]]:
    """The total, up to `plan.limit` hits, and the ids that each of them stands for."""
    kept: list[Hit] = []
    hidden: dict[str, str] = {}
    page = replace(plan, facets=())
    while len(kept) < plan.limit and (hits := index.search("bib", page).hits):
        hidden |= _hidden_among(index, plan, hits)
        kept += [hit for hit in hits if hit.position[2] not in hidden]
        page = replace(page, after=hits[-1].position)
    if total <= EXACT_TOTAL:
        everything = index.search("bib", replace(page, after=None, limit=EXACT_TOTAL)).hits
        total -= len(_shown_under([_book(hit) for hit in everything]))
    stands_for: dict[str, list[str]] = {}
    for duplicate, shown in hidden.items():
        stands_for.setdefault(shown, []).append(duplicate)
    return total, kept[: plan.limit], stands_for

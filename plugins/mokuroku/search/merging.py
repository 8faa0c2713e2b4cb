"""Shows a book once although several sources describe it. Only a book's own ISBN joins them, never its set's."""

from collections.abc import Sequence

from msgspec import Struct, json
from msgspec.structs import replace

from mokuroku.index.plan import Hit, Plan, Terms, all_of
from mokuroku.keys.sorting import volume_key
from mokuroku.search.browsing import Searchable

EXACT_TOTAL = 1000
"""Up to this many hits, the total counts books. Beyond it, it counts records."""


class _Book(Struct):
    id: str
    source: str
    isbn: list[str] = []
    volume: str = ""

    def is_same_as(self, other: "_Book") -> bool:
        """Different volumes never are, nor a record of several volumes and that of one of them."""
        if self.source == other.source or set(self.isbn).isdisjoint(other.isbn):
            return False
        if self.volume and other.volume and volume_key(self.volume) != volume_key(other.volume):
            return False
        return set(self.isbn) == set(other.isbn) or (
            not any(" ; " in each.volume for each in (self, other)) and (bool(self.volume) == bool(other.volume))
        )


def _book(hit: Hit) -> _Book:
    return json.decode(hit.body, type=_Book)


def _shown_under(books: Sequence[_Book]) -> dict[str, str]:
    """For each record that an earlier one from another source stands for, that one's id."""
    shown: dict[str, list[_Book]] = {}
    hidden: dict[str, str] = {}
    for book in books:
        if twin := next((each for isbn in book.isbn for each in shown.get(isbn, ()) if each.is_same_as(book)), None):
            hidden[book.id] = twin.id
            continue
        for isbn in book.isbn:
            shown.setdefault(isbn, []).append(book)
    return hidden


def _hidden_among(index: Searchable, plan: Plan, hits: Sequence[Hit]) -> dict[str, str]:
    """Asks for every hit of the whole search with one of these ISBNs, so the answer is the same on any page."""
    isbns: set[str] = set()
    books = [_book(hit) for hit in hits]
    while more := {isbn for book in books for isbn in book.isbn} - isbns:
        isbns |= more
        match = all_of(plan.match, Terms("isbn", tuple(sorted(isbns))))
        books = [
            _book(hit)
            for hit in index.search("bib", replace(plan, match=match, after=None, limit=EXACT_TOTAL, facets=())).hits
        ]
    return _shown_under(books)


def merged_page(index: Searchable, plan: Plan, total: int) -> tuple[int, list[Hit], dict[str, list[str]]]:
    """The total, up to `plan.limit` hits, and the ids that each of them stands for."""
    kept: list[Hit] = []
    hidden: dict[str, str] = {}
    page = replace(plan, facets=())
    while len(kept) < plan.limit and (hits := index.search("bib", page).hits):
        hidden |= _hidden_among(index, plan, hits)
        kept += [hit for hit in hits if hit.position.id not in hidden]
        page = replace(page, after=hits[-1].position)
    if total <= EXACT_TOTAL:
        everything = index.search("bib", replace(page, after=None, limit=EXACT_TOTAL)).hits
        total -= len(_shown_under([_book(hit) for hit in everything]))
    stands_for: dict[str, list[str]] = {}
    for duplicate, shown in hidden.items():
        stands_for.setdefault(shown, []).append(duplicate)
    return total, kept[: plan.limit], stands_for

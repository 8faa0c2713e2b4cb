"""What a search returns."""

from msgspec import Struct

from mokuroku.documents.model import Authority, Document


class FacetValue(Struct, omit_defaults=True):
    value: str
    count: int
    label: str = ""
    """A class's caption or a language's name."""


class Suggestion(Struct):
    text: str
    kind: str
    id: str = ""


class Highlight(Struct):
    """Offsets count Unicode code points, and `end` is exclusive."""

    path: str
    """Where the text is in the document: `title`, `creators.0.text`."""
    start: int
    end: int


class Results(Struct):
    total: int
    hits: list[Document]
    next: str | None = None
    """Pass it as `after` for the next page."""
    facets: dict[str, list[FacetValue]] = {}
    see_also: list[Suggestion] = []
    highlights: dict[str, list[Highlight]] = {}
    """By document id."""
    duplicates: dict[str, list[str]] = {}
    """With `merge`: by document id, the other sources' records of the same book."""
    also_searched: list[str] = []
    """The other spellings of the query's words, if some hits may have only those."""
    near: list[Document] = []
    """If there are three hits or fewer: other books like the query. It never counts in `total` or in facets."""
    near_words: list[str] = []
    """The words that `near` was searched by."""
    groups: dict[str, list[Document]] = {}
    """With `group`: by document id, the other hits of the same work, in order of volume and date."""
    tiers: dict[str, str] = {}
    """With `explain`: by document id, the name of the ranking tier that placed the hit."""


class AuthorityResults(Struct):
    total: int
    hits: list[Authority]
    next: str | None = None


class HeadingCount(Struct):
    text: str
    count: int


class Headings(Struct):
    headings: list[HeadingCount]
    next: str | None = None


class Shelf(Struct):
    """A book's neighbours, in the order in which they stand."""

    before: list[Document]
    after: list[Document]

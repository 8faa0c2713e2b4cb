"""Declares the query parameters and the dependencies that the API and the pages share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

import pydantic
from fastapi import Depends, Query, Request

from mokuroku.choices import ExportFormat, Field, Match, Sort
from mokuroku.errors import QueryError
from mokuroku.index.facets import FILTER_NAMES, FILTERS, Filter, local_rows
from mokuroku.pipeline.workspace import Workspace
from mokuroku.search.facet_counts import COUNTABLE, countable
from mokuroku.search.query import MOST_CHARACTERS, Clause
from mokuroku.search.searcher import MAX_OFFSET, Search, Searcher
from mokuroku.search.words import MOST_WORDS

MAX_PAGE_SIZE = 100
MAX_CLAUSES = 8
MAX_EXPORTED = 10_000

Limit = Annotated[int, Query(ge=0, le=MAX_PAGE_SIZE)]
After = Annotated[str | None, Query(max_length=2000, description="The `next` of the page before.")]
Offset = Annotated[int, Query(description=f"How many hits to skip, up to {MAX_OFFSET:,}. Not with `after`.")]
Text = Annotated[str, Query(max_length=MOST_CHARACTERS)]


class _SearchOptions(pydantic.BaseModel):
    """The parameters of a search other than its filters, which `SearchParameters` adds."""

    q: list[str] = pydantic.Field(
        [],
        max_length=MAX_CLAUSES,
        description=f"Repeat it to search several fields. In all, {MOST_CHARACTERS} characters and {MOST_WORDS} words.",
    )
    field: list[Field] = pydantic.Field([], description="One for each `q`, in the same order. The default is `any`.")
    match: Match = "words"
    sort: Sort = "relevance"
    limit: int = pydantic.Field(20, ge=0, le=MAX_PAGE_SIZE)
    after: str | None = pydantic.Field(None, max_length=2000, description="The `next` of the page before.")
    offset: Offset = 0
    facets: list[str] = pydantic.Field(
        [], description=f"The facets to count: `all`, or any of {', '.join(COUNTABLE)} and the library's own."
    )
    merge: bool = pydantic.Field(False, description="Show a book that several sources describe once.")
    group: bool = pydantic.Field(False, description="Show the volumes and editions of a work as one hit.")
    lang: str = pydantic.Field("ja", description="The language of the facets' labels: `ja` or `en`.")

    def to_search(self, table: tuple[Filter, ...], values_of: Callable[[str], list[str]]) -> Search:
        """Return the search. The model lacks the library's own filters, so `values_of` looks those parameters up."""
        if len(self.field) > max(len(self.q), 1):
            raise QueryError("there are more values of field than of q")
        clauses = [
            Clause(text, self.field[index] if index < len(self.field) else "any", self.match)
            for index, text in enumerate(self.q)
        ]
        facets = [name for names in self.facets for name in names.split(",") if name]
        filters = {name: getattr(self, name) for name in FILTER_NAMES}
        filters |= {row.name: values_of(row.name) for row in local_rows(table)}
        return Search(
            clauses=clauses,
            filters=filters,
            sort=self.sort,
            limit=self.limit,
            after=self.after,
            offset=self.offset,
            facets=countable(table) if "all" in facets else facets,
            merge=self.merge,
            highlight=True,
            suggest=True,
            group=self.group,
            language="en" if self.lang == "en" else "ja",
        )


def _filter_parameter(row: Filter) -> Any:
    """Return the type and the default of a filter's parameter. It may be repeated, and then any value will do."""
    value_type: Any = Literal[tuple(row.choices)] if row.choices else str
    return list[value_type], pydantic.Field([], description=row.description)


if TYPE_CHECKING:  # A type checker cannot follow a class that is made at run time.
    SearchParameters = _SearchOptions
else:
    SearchParameters = pydantic.create_model(
        "SearchParameters", __base__=_SearchOptions, **{row.name: _filter_parameter(row) for row in FILTERS}
    )


class ExportParameters(SearchParameters):
    format: ExportFormat = "jsonl"


def _searcher(request: Request) -> Searcher:
    searcher: Searcher = request.app.state.searcher
    return searcher


def _workspace(request: Request) -> Workspace:
    workspace: Workspace = request.app.state.workspace
    return workspace


SearchQuery = Annotated[SearchParameters, Query()]
SearcherDependency = Annotated[Searcher, Depends(_searcher)]
WorkspaceDependency = Annotated[Workspace, Depends(_workspace)]

"""What the API and the pages take from a request."""

from typing import Annotated, Literal

from fastapi import Depends, Query, Request
from pydantic import BaseModel
from pydantic import Field as Described

from mokuroku.choices import ExportFormat, Field, Match, Sort
from mokuroku.errors import QueryError
from mokuroku.pipeline.workspace import Workspace
from mokuroku.search.facets import COUNTED
from mokuroku.search.filters import FILTERS
from mokuroku.search.query import MOST_CHARACTERS, Clause
from mokuroku.search.searcher import Search, Searcher
from mokuroku.search.words import MOST_WORDS

MOST_ON_A_PAGE = 100
MOST_CLAUSES = 8
MOST_EXPORTED = 10_000

Limit = Annotated[int, Query(ge=0, le=MOST_ON_A_PAGE)]
After = Annotated[str | None, Query(max_length=2000, description="The `next` of the page before.")]
Text = Annotated[str, Query(max_length=MOST_CHARACTERS)]


class SearchParameters(BaseModel):
    """A filter may be repeated, and then any of its values will do."""

    q: list[str] = Described(
        [],
        max_length=MOST_CLAUSES,
        description=f"Repeat it to search several fields. In all, {MOST_CHARACTERS} characters and {MOST_WORDS} words.",
    )
    field: list[Field] = Described([], description="One for each `q`, in the same order. The default is `any`.")
    match: Match = "words"
    sort: Sort = "relevance"
    limit: int = Described(20, ge=0, le=MOST_ON_A_PAGE)
    after: str | None = Described(None, max_length=2000, description="The `next` of the page before.")
    facets: list[str] = Described([], description=f"The facets to count: `all`, or any of {', '.join(COUNTED)}.")
    merge: bool = Described(False, description="Show a book that several sources describe once.")
    group: bool = Described(False, description="Show the volumes and editions of a work as one hit.")
    lang: str = Described("ja", description="The language of the facets' labels: `ja` or `en`.")
    source: list[str] = []
    year: list[str] = Described([], description="A year, or a range: `2010-2019`, `2010-`, `-1999`.")
    ndc: list[str] = Described([], description="The beginning of a class number.")
    language: list[str] = []
    material: list[str] = []
    audience: list[str] = []
    publisher: list[str] = []
    subject: list[str] = []
    forthcoming: list[Literal["true", "false"]] = []
    held: list[Literal["true", "false"]] = []
    authority: list[str] = Described([], description="The works that link to this authority id.")
    genre: list[str] = []
    branch: list[str] = []
    location: list[str] = []
    decade: list[str] = Described([], description="As `2010-2019`.")
    work: list[str] = Described([], description="The volumes and editions that have this `work`.")
    author: list[str] = Described([], description="A whole heading, as `/api/browse` lists it.")
    series: list[str] = Described([], description="A whole name, or `series--sub-series`. `sort=series` is by number.")
    under_subject: list[str] = Described([], description="A subject, with all its subdivisions.")

    def search(self) -> Search:
        if len(self.field) > max(len(self.q), 1):
            raise QueryError("there are more values of field than of q")
        fields: list[Field] = [self.field[at] if at < len(self.field) else "any" for at in range(len(self.q))]
        facets = [name for names in self.facets for name in names.split(",") if name]
        return Search(
            [Clause(text, field, self.match) for text, field in zip(self.q, fields, strict=True)],
            {name: getattr(self, name) for name in FILTERS if name != "kind"},
            self.sort,
            self.limit,
            self.after,
            COUNTED if "all" in facets else facets,
            self.merge,
            highlight=True,
            suggest=True,
            group=self.group,
            language="en" if self.lang == "en" else "ja",
        )


class ExportParameters(SearchParameters):
    format: ExportFormat = "jsonl"


def _searcher(request: Request) -> Searcher:
    searcher: Searcher = request.app.state.searcher
    return searcher


def _workspace(request: Request) -> Workspace:
    workspace: Workspace = request.app.state.workspace
    return workspace


Asked = Annotated[SearchParameters, Query()]
TheSearcher = Annotated[Searcher, Depends(_searcher)]
TheWorkspace = Annotated[Workspace, Depends(_workspace)]

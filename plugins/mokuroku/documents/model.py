"""The documents that front ends receive, the same for every source. docs/index-fields.md describes each field.

A document always has every top-level field. The objects inside it leave out what is empty.
"""

from collections.abc import Iterator
from itertools import chain
from operator import attrgetter
from typing import Literal

from msgspec import Struct

Status = Literal["forthcoming", "published"]

REPLACED = "replaced"
"""The kind of an authority's identifier that is the id of one that now redirects to it."""


class _Sparse(Struct, omit_defaults=True, gc=False):
    pass


class Form(_Sparse):
    """A piece of text, as delivered, with the ways it is read."""

    text: str
    reading: str = ""
    other_readings: list[str] = []
    other_spellings: list[str] = []
    romaji: str = ""
    generated: bool = False
    """True if no cataloguer gave the reading."""


class Heading(Form):
    """A form that may stand for an entity in an authority file."""

    kind: str = ""
    qualifier: str = ""
    authority_id: str = ""
    other_forms: list[Form] = []
    """The entity's forms, copied from its authority record so that each of them finds this document."""
    related_forms: list[Form] = []
    """Those of the other departments of a body, which find it last."""
    current: str = ""
    """What its authority, or its parent record, now calls it, if that is no longer `text`."""
    other_authority_ids: list[str] = []
    """Further ids that the record gives for it, to try while no authority has `authority_id`."""
    non_filing: int = 0
    """How many characters at its start, such as `The `, do not count in sorting."""

    @property
    def shown(self) -> str:
        return self.current or self.text

    @property
    def shown_reading(self) -> str:
        if not self.current:
            return self.reading
        return next((each.reading for each in self.other_forms if each.text == self.current), "")


class Creator(Heading):
    role: str = ""
    dates: str = ""
    biography: str = ""


class Publisher(Heading):
    place: str = ""


class Series(Heading):
    number: str = ""
    number_sort: str = ""
    subtitles: list[Form] = []
    subseries: str = ""
    parent_id: str = ""
    """The record of the series itself, which NACSIS-CAT has."""


class Subject(Heading):
    scheme: str = ""
    pages: str = ""
    scope: str = ""
    """`set`, `series` or `volume`, where the record says that it is of only that."""


class Work(Form):
    """One of the works that a book contains."""

    subtitles: list[Form] = []
    creators: list[Creator] = []
    pages: str = ""


class Chapter(_Sparse):
    text: str
    sections: list[str] = []


class Classification(_Sparse):
    scheme: str
    number: str
    scope: str = ""


class Fact(_Sparse):
    """A note, a number or a price: a value and what kind of thing it is."""

    kind: str
    value: str
    detail: str = ""


class Code(_Sparse):
    kind: str
    code: str
    label: str = ""
    table: str = ""
    """The id of the code table that may override the label."""


class Related(_Sparse):
    kind: str
    id: str = ""
    title: str = ""
    detail: str = ""


class Holding(_Sparse):
    registration_number: str
    call_number: str = ""
    details: list[Fact] = []
    branch: str = ""
    location: str = ""
    volume: str = ""
    accessioned: str = ""
    """As 2026-04-01, or as much of that as is known."""


class Document(Struct, gc=False):
    """A bibliographic record (書誌)."""

    id: str
    source: str
    status: Status
    title: str
    titles: list[Heading] = []
    volume: str = ""
    volume_sort: str = ""
    edition: str = ""
    statements: list[str] = []
    creators: list[Creator] = []
    publishers: list[Publisher] = []
    date: str = ""
    year: int | None = None
    month: int | None = None
    material: str = "book"
    extent: str = ""
    languages: list[str] = []
    series: list[Series] = []
    subjects: list[Subject] = []
    classes: list[Classification] = []
    isbn: list[str] = []
    identifiers: list[Fact] = []
    prices: list[Fact] = []
    summary: str = ""
    notes: list[Fact] = []
    awards: list[Fact] = []
    reviews: list[Fact] = []
    codes: list[Code] = []
    contents: list[Work] = []
    table_of_contents: list[Chapter] = []
    related: list[Related] = []
    links: list[Fact] = []
    holdings: list[Holding] = []
    replaces: list[str] = []
    updated: str = ""
    genres: list[str] = []
    work: str = ""
    """The same for the volumes and editions of one work."""

    @property
    def volume_title(self) -> str:
        return next((each.text for each in self.titles if each.kind == "volume_title"), "")

    @property
    def full_title(self) -> str:
        """As a list shows it: 地球の歩き方 A02 イギリス."""
        return " ".join(filter(None, [self.title, self.volume, self.volume_title]))

    def all_creators(self) -> Iterator[Creator]:
        return chain(self.creators, *map(attrgetter("creators"), self.contents))

    def headings(self) -> Iterator[Heading]:
        return chain(self.titles, self.all_creators(), self.publishers, self.series, self.subjects)


class Authority(Struct, gc=False):
    """One person, body, publisher, set, series or subject (典拠), with every form of its name."""

    id: str
    source: str
    kind: str
    name: str
    forms: list[Heading] = []
    """The preferred form first, then those of kind `printed` and `see_from`."""
    dates: str = ""
    see_also: list[Related] = []
    classes: list[Classification] = []
    identifiers: list[Fact] = []
    notes: list[Fact] = []
    codes: list[Code] = []
    updated: str = ""

    @property
    def qualifier(self) -> str:
        """What tells it from another of the same name, beside its dates."""
        return self.forms[0].qualifier if self.forms else ""

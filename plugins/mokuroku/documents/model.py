"""Defines the documents that front ends receive, the same for every source, and the settings that shape them.

A document always has every top-level field but `hidden`. The objects inside it leave out what is empty.
docs/index-fields.md describes each field.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from operator import attrgetter
from typing import Literal, NamedTuple

from msgspec import UNSET, Struct, UnsetType

from mokuroku.choices import PatchUnit, ReadingEngine
from mokuroku.documents.copy_status import means_lost, without_borrower

Status = Literal["forthcoming", "published"]

REPLACED = "replaced"
"""The kind of identifier under which an authority lists the ids that now redirect to it."""


class Conventions(NamedTuple):
    """Gives the settings that change what a record becomes."""

    readings: ReadingEngine
    """The engine that generates the readings that a record lacks."""
    private_characters: dict[str, str]
    """The text to show for each of TRC's private-use characters (外字)."""
    patch_unit: PatchUnit = "item"
    """How much of a TRC record an item in a patch replaces."""
    local_fields: Mapping[str, Sequence[str]] = {}
    """Where the values of each of the library's own fields are, by its name."""


class _Sparse(Struct, omit_defaults=True, gc=False):
    """Leaves fields that have their default value out of the JSON."""


class Form(_Sparse):
    """Gives a piece of text as it was delivered, with its readings (読み) and other spellings."""

    text: str
    reading: str = ""
    other_readings: list[str] = []
    other_spellings: list[str] = []
    romaji: str = ""
    generated: bool = False
    """True if the reading was generated from a dictionary, because the record has none."""


class Heading(Form):
    """Gives a title, name or subject (標目), which may link to an authority record."""

    kind: str = ""
    qualifier: str = ""
    authority_id: str = ""
    other_forms: list[Form] = []
    """The entity's forms, copied from its authority record so that each of them finds this document."""
    related_forms: list[Form] = []
    """The names of a corporate body's other departments. A match on one of them ranks last."""
    current: str = ""
    """The name that its authority or parent record now has, if that differs from `text`."""
    other_authority_ids: list[str] = []
    """Further ids that the record gives for it, to try while no authority has `authority_id`."""
    non_filing: int = 0
    """How many characters at its start, such as `The `, do not count in sorting."""

    @property
    def shown(self) -> str:
        """Return the text to display: the current name if the heading was renamed, or else its own."""
        return self.current or self.text

    @property
    def shown_reading(self) -> str:
        """Return the reading of the text to display."""
        if not self.current:
            return self.reading
        return next((form.reading for form in self.other_forms if form.text == self.current), "")


class Creator(Heading):
    """Names a person or body responsible for the item, such as an author or a translator."""

    role: str = ""
    dates: str = ""
    biography: str = ""


class Publisher(Heading):
    """Names a publisher, distributor, manufacturer or producer."""

    place: str = ""


class Series(Heading):
    """Names a series, and gives the item's number in it."""

    number: str = ""
    number_sort: str = ""
    subtitles: list[Form] = []
    subseries: str = ""
    parent_id: str = ""
    """The id of the series' own bibliographic record (親書誌). Only NACSIS-CAT has such records."""


class Subject(Heading):
    """Gives a subject heading (件名), a genre term or a keyword."""

    scheme: str = ""
    pages: str = ""
    scope: str = ""
    """`set`, `series` or `volume`, if the record says that the subject applies only at that level."""


class Work(Form):
    """Describes one of the works that a book contains (内容細目)."""

    subtitles: list[Form] = []
    creators: list[Creator] = []
    pages: str = ""


class Chapter(_Sparse):
    """Gives one entry of a table of contents (目次)."""

    text: str
    sections: list[str] = []


class Classification(_Sparse):
    """Gives a class number and its scheme, such as 913.6 in `ndc10`."""

    scheme: str
    number: str
    scope: str = ""


class Fact(_Sparse):
    """Gives a value and its kind, such as a note, an identifier or a price."""

    kind: str
    value: str
    detail: str = ""


class Code(_Sparse):
    """Gives a coded value, such as an audience or a carrier, and its label."""

    kind: str
    code: str
    label: str = ""
    table: str = ""
    """The id of the code table that may override the label."""


class Related(_Sparse):
    """Refers to another record, such as an earlier title, by its id, its title or both."""

    kind: str
    id: str = ""
    title: str = ""
    detail: str = ""


class Holding(_Sparse):
    """Describes one of the library's copies (所蔵)."""

    registration_number: str
    call_number: str = ""
    details: list[Fact] = []
    branch: str = ""
    location: str = ""
    volume: str = ""
    accessioned: str = ""
    """The date of accession, written as 2026-04-01, 2026-04 or 2026."""
    status: str = ""
    """The copy's state as its source words it, such as 貸出中 or 紛失, but without the name of a borrower."""

    def __post_init__(self) -> None:
        if self.status:
            self.status = without_borrower(self.status)

    @property
    def is_lost(self) -> bool:
        """Return whether its status says that the copy is lost or missing."""
        return means_lost(self.status)


class Document(Struct, gc=False):
    """Describes a book or another item: it is a bibliographic record (書誌) as front ends see it."""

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
    """A key that the volumes and editions of one work share."""
    local_fields: list[Fact] = []
    """The values of the library's own fields. The kind of each is its field's name, and the detail its reading."""
    hidden: bool | UnsetType = UNSET
    """Whether it is kept from readers, if a correction, its record or a `[hide]` rule says either."""

    @property
    def volume_title(self) -> str:
        return next((title.text for title in self.titles if title.kind == "volume_title"), "")

    @property
    def full_title(self) -> str:
        """Return the title with its volume and volume title: 地球の歩き方 A02 イギリス."""
        return " ".join(filter(None, [self.title, self.volume, self.volume_title]))

    @property
    def held_copies(self) -> list[Holding]:
        """Return the copies that make it a book that the library holds: all but the lost ones."""
        return [copy for copy in self.holdings if not copy.is_lost]

    def all_creators(self) -> Iterator[Creator]:
        """Return the creators of the item, and then those of the works that it contains."""
        return chain(self.creators, *map(attrgetter("creators"), self.contents))

    def headings(self) -> Iterator[Heading]:
        """Return every title, creator, publisher, series and subject."""
        return chain(self.titles, self.all_creators(), self.publishers, self.series, self.subjects)


class Authority(Struct, gc=False):
    """Describes one person, body, publisher, set, series or subject (典拠), with every form of its name."""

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
        """Return the words, other than dates, that distinguish it from others of the same name."""
        return self.forms[0].qualifier if self.forms else ""

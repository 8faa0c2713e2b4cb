"""Defines every facet and filter, each as one row of `FILTERS`.

A document's terms, both engines' fields, the API's parameters, the names that `--filter` and `--facet` accept, and the
labels on the page all follow from that table. After changing it, run `python scripts/update_mappings.py`.
`filter_table` adds a row for each of the library's own fields. Those share one index field, and so need no mapping.
"""

import re
from collections.abc import Callable, Mapping
from typing import Final, NamedTuple

from mokuroku.documents.authority_linking import SUBDIVIDER, linked_ids
from mokuroku.documents.model import Document, Series
from mokuroku.documents.vocabularies import GENRE_SYNONYMS
from mokuroku.errors import MokurokuError
from mokuroku.formats.ids import entity_id
from mokuroku.keys.folding import fold
from mokuroku.keys.scripts import KANJI
from mokuroku.settings import LocalField

Extractor = Callable[[Document], list[str]]
"""Returns a document's values for one field. Empty and repeated values are dropped when they are indexed."""


class Label(NamedTuple):
    """The words that the reference page shows for something, in each of its languages."""

    ja: str
    en: str


class TermField(NamedTuple):
    """An index field whose values are matched whole."""

    name: str
    extract: Extractor
    query_terms: Callable[[str], list[str]]
    """Turns one value of a filter into the terms to look for in this field."""


class Filter(NamedTuple):
    """A named way to narrow a search. It is also a facet if it has values to count."""

    name: str
    label: Label
    facet: Extractor | None = None
    """Gives the values that are counted. They are indexed under the filter's name."""
    fields: tuple[TermField, ...] = ()
    """The filter passes a document that matches in any of these. By default it matches the facet's values exactly."""
    description: str | None = None
    """Explains the API parameter, in the OpenAPI document."""
    choices: dict[str, Label] | None = None
    """Lists and labels the only values that the API accepts."""


YEARS: Final = range(1000, 2200)
"""The years that an open-ended range stands for."""
SERIES_POSITIONS: Final = 3
"""The index tells a book's first, second and third series apart. Any later series counts as the third."""
LOCAL: Final = "local"
"""The index field that has the values of all the library's own fields, each after its field's name and a colon."""

_RESERVED_NAMES: Final = (
    "after", "all", "facets", "field", "format", "group", "kind", "lang", "limit", "match", "merge", "ndc_next",
    "offset", "q", "sort", "year_from", "year_to",
)  # fmt: skip
"""The names, other than those in `FILTERS`, that already mean something in a search's parameters."""

_YEAR_RANGE: Final = re.compile(r"([0-9]{4})?(?:-|\.\.)([0-9]{4})?")
_DIVIDER_IN_JAPANESE_NAME: Final = re.compile(f"[／，, 　](?<=[{KANJI}ぁ-ゖ].) ?(?=[{KANJI}ぁ-ゖァ-ヺ])")
_MAX_CLASS_LENGTH: Final = 12
_MAX_SUBJECT_LENGTH: Final = 1000


# A filter's value, as the terms to look for


def _exact(value: str) -> list[str]:
    return [value]


def _as_key(value: str) -> list[str]:
    return [fold(value)]


def _as_genre(name: str) -> list[str]:
    """Return the name under which a genre is indexed: 漫画 for TRC's コミック."""
    return [GENRE_SYNONYMS.get(name, name)]


def _years_in_range(value: str) -> list[str]:
    """Expand a range such as `2010-2019`, `2010-` or `-1999` into its years. Any other value is one year."""
    if not (span := _YEAR_RANGE.fullmatch(value)):
        return [value]
    first, last = int(span[1] or 0), int(span[2] or 9999)
    return [str(year) for year in YEARS if first <= year <= last]


def series_term(position: int, key: str) -> str:
    """Return the term which says that a book's series at this position, counted from 0, has this key."""
    return f"{min(position, SERIES_POSITIONS - 1)}{key}"


def _series_at_any_position(name: str) -> list[str]:
    return [series_term(position, fold(name)) for position in range(SERIES_POSITIONS)]


# A document's values


def _flag(is_true: bool) -> list[str]:
    return ["true" if is_true else "false"]


def _year(document: Document) -> list[str]:
    return [str(document.year)] if document.year else []


def _decade(document: Document) -> list[str]:
    return [f"{document.year // 10}0-{document.year // 10}9"] if document.year else []


def _ndc_main_classes(document: Document) -> list[str]:
    """Return the first digit of each NDC number."""
    initials = [fold(class_.number)[:1] for class_ in document.classes if class_.scheme.startswith("ndc")]
    return [initial for initial in initials if initial.isdigit()]


def _class_prefixes(document: Document) -> list[str]:
    """Return every prefix of each NDC number, so that 91 finds 913.6, and each NDLC number whole."""
    terms: list[str] = []
    for class_ in document.classes:
        if class_.scheme.startswith("ndc"):
            key = fold(class_.number)[:_MAX_CLASS_LENGTH]
            terms += [key[:length] for length in range(1, len(key) + 1)]
        elif class_.scheme == "ndlc":
            terms.append(fold(class_.number))
    return terms


def _audiences(document: Document) -> list[str]:
    """Return the audiences, and those that include them. An AV item's code counts once a code table labels it."""
    audiences = [code.label or code.code for code in document.codes if code.kind in ("audience", "broader_audience")]
    return audiences + [code.label for code in document.codes if code.kind == "av_audience"]


def _genres(document: Document) -> list[str]:
    return document.genres


def _publishers(document: Document) -> list[str]:
    return [publisher.shown for publisher in document.publishers if publisher.kind == "publisher"]


def _former_publishers(document: Document) -> list[str]:
    """Return the delivered form of each publisher that its authority has since renamed."""
    return [publisher.text for publisher in document.publishers if publisher.current]


def _subjects(document: Document) -> list[str]:
    return [subject.shown for subject in document.subjects]


def _former_subjects(document: Document) -> list[str]:
    """Return the delivered form of each subject that its authority has since renamed."""
    return [subject.text for subject in document.subjects if subject.current]


def _broader_subjects(document: Document) -> list[str]:
    """Return the keys of the headings that a subject subdivides: 日本 and 日本--歴史 for 日本--歴史--近代."""
    keys: list[str] = []
    for subject in document.subjects:
        for text in (subject.current, subject.text):
            if text:
                dividers = SUBDIVIDER.finditer(text, 0, _MAX_SUBJECT_LENGTH)
                keys += [fold(text[: divider.start()]) for divider in dividers]
    return keys


def _authors(document: Document) -> list[str]:
    """Return each creator's name, punctuated in one way whichever supplier it came from: 夏目漱石, ドイル, コナン."""
    names = [_DIVIDER_IN_JAPANESE_NAME.sub("", creator.shown) for creator in document.creators]
    return [name.replace("／", ", ").replace("，", ", ") for name in names]


def _author_keys(document: Document) -> list[str]:
    """Return the key of each creator's name, as it was delivered and as its authority now has it."""
    return [fold(name) for creator in document.creators for name in (creator.text, creator.current) if name]


def series_by_key(document: Document) -> dict[str, Series]:
    """Return each series once, by the key of its name. Of two with one name, the first that has a number is kept."""
    distinct: dict[str, Series] = {}
    for series in document.series:
        key = fold(series.shown)
        if key and (key not in distinct or not distinct[key].number):
            distinct[key] = series
    return distinct


def _series_names(document: Document) -> list[str]:
    return [series.shown for series in series_by_key(document).values()]


def _series_terms(document: Document) -> list[str]:
    """Return a term for each series' current name, its delivered name, and its name with its sub-series."""
    terms: list[str] = []
    for position, (key, series) in enumerate(series_by_key(document).items()):
        terms.append(series_term(position, key))
        if series.current and (former_key := fold(series.text)):
            terms.append(series_term(position, former_key))
        if series.subseries:
            terms.append(series_term(position, key + fold(series.subseries)))
    return terms


_SUBJECT_FIELDS: Final = (
    TermField("subject", _subjects, _exact),
    TermField("former_subject", _former_subjects, _exact),
)

FILTERS: Final[tuple[Filter, ...]] = (
    Filter("source", Label("書誌の出所", "Source"), facet=lambda document: [document.source]),
    Filter(
        "year",
        Label("出版年", "Year"),
        facet=_year,
        fields=(TermField("year", _year, _years_in_range),),
        description="A year, or a range: `2010-2019`, `2010-`, `-1999`.",
    ),
    Filter(
        "ndc",
        Label("分類", "NDC"),
        facet=_ndc_main_classes,
        fields=(TermField("class", _class_prefixes, lambda number: [fold(number)]),),
        description="The beginning of a class number.",
    ),
    Filter("language", Label("言語", "Language"), facet=lambda document: document.languages),
    Filter("material", Label("資料種別", "Material"), facet=lambda document: [document.material]),
    Filter("audience", Label("対象", "Audience"), facet=_audiences),
    Filter(
        "publisher",
        Label("出版者", "Publisher"),
        facet=_publishers,
        fields=(TermField("publisher", _publishers, _exact), TermField("former_publisher", _former_publishers, _exact)),
    ),
    Filter("subject", Label("件名", "Subject"), facet=_subjects, fields=_SUBJECT_FIELDS),
    Filter(
        "forthcoming",
        Label("近刊", "Forthcoming"),
        facet=lambda document: _flag(document.status == "forthcoming"),
        choices={"true": Label("近刊", "Forthcoming"), "false": Label("既刊", "Published")},
    ),
    Filter(
        "held",
        Label("所蔵", "Held"),
        facet=lambda document: _flag(bool(document.held_copies)),
        choices={"true": Label("所蔵あり", "Held"), "false": Label("所蔵なし", "Not held")},
    ),
    Filter("genre", Label("ジャンル", "Genre"), facet=_genres, fields=(TermField("genre", _genres, _as_genre),)),
    Filter("branch", Label("所蔵館", "Branch"), facet=lambda document: [copy.branch for copy in document.held_copies]),
    Filter(
        "location",
        Label("配架場所", "Location"),
        facet=lambda document: [copy.location for copy in document.held_copies],
    ),
    Filter("decade", Label("出版年", "Year"), facet=_decade, description="As `2010-2019`."),
    Filter(
        "authority",
        Label("典拠", "Authority"),
        fields=(TermField("link", lambda document: sorted(linked_ids(document)), lambda value: [entity_id(value)]),),
        description="The works that link to this authority id.",
    ),
    Filter(
        "work",
        Label("巻・版", "Volumes and editions"),
        fields=(TermField("work", lambda document: [document.work], _exact),),
        description="The volumes and editions that have this `work`.",
    ),
    Filter(
        "author",
        Label("著者", "Author"),
        facet=_authors,
        # A name that is all symbols has no key, so the name itself is looked for too.
        fields=(TermField("author_key", _author_keys, _as_key), TermField("author", _authors, _exact)),
        description="A whole heading, as `/api/browse` lists it.",
    ),
    Filter(
        "series",
        Label("シリーズ", "Series"),
        facet=_series_names,
        fields=(TermField("series_key", _series_terms, _series_at_any_position),),
        description="A whole name, or `series--sub-series`. `sort=series` is by number.",
    ),
    Filter(
        "under_subject",
        Label("件名", "Subject"),
        fields=(*_SUBJECT_FIELDS, TermField("above", _broader_subjects, _as_key)),
        description="A subject, with all its subdivisions.",
    ),
    Filter("award", Label("受賞", "Award"), facet=lambda document: [award.value for award in document.awards]),
    Filter(
        "code",
        Label("コード", "Code"),
        facet=lambda document: [f"{code.kind}:{code.code}" for code in document.codes],
        description="The `kind` and `code` of one of a record's `codes`, as `lending_rights:P1`.",
    ),
)


def local_prefix(name: str) -> str:
    """Return what stands before each value of one of the library's own fields, in the index field `LOCAL`."""
    return f"{name}:"


def local_terms(document: Document) -> list[str]:
    return [local_prefix(fact.kind) + fact.value for fact in document.local_fields]


def _local_filter(name: str, is_facet: bool) -> Filter:
    if name in FILTER_NAMES or name in _RESERVED_NAMES:
        raise MokurokuError(f"[fields.{name}]: {name} is a built-in filter or search parameter; choose another name")

    def values(document: Document) -> list[str]:
        return [fact.value for fact in document.local_fields if fact.kind == name]

    return Filter(
        name,
        Label(name, name),
        facet=values if is_facet else None,
        fields=(TermField(LOCAL, local_terms, lambda value: [local_prefix(name) + value]),),
        description="A whole value of this field of the library's own.",
    )


def filter_table(local_fields: Mapping[str, LocalField]) -> tuple[Filter, ...]:
    """Return the built-in rows, followed by one for each of the library's own fields."""
    return FILTERS + tuple(_local_filter(name, field.facet) for name, field in local_fields.items())


def local_rows(table: tuple[Filter, ...]) -> tuple[Filter, ...]:
    """Return the rows of a table that are the library's own fields."""
    return table[len(FILTERS) :]


def facet_names(table: tuple[Filter, ...]) -> tuple[str, ...]:
    return tuple(row.name for row in table if row.facet is not None)


def searched_fields(row: Filter) -> tuple[TermField, ...]:
    """Return the fields that a filter looks in."""
    if row.facet is not None and not row.fields:
        return (TermField(row.name, row.facet, _exact),)
    return row.fields


def extractors(rows: tuple[Filter, ...]) -> dict[str, Extractor]:
    """Return every field that these rows need in the index, by name, with the function that fills it."""
    by_name: dict[str, Extractor] = {row.name: row.facet for row in rows if row.facet is not None}
    for row in rows:
        for field in searched_fields(row):
            if by_name.setdefault(field.name, field.extract) is not field.extract:
                raise ValueError(f"the filter {row.name} fills the field {field.name!r} in a second way; rename it")
    return by_name


FILTER_NAMES: Final = tuple(row.name for row in FILTERS)
FACET_NAMES: Final = facet_names(FILTERS)
AGGREGATED_FIELDS: Final = (*FACET_NAMES, LOCAL)
"""The index fields whose values can be counted."""
EXTRACTORS: Final = extractors(FILTERS)

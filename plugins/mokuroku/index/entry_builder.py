"""Builds the index entry of a book or an authority: which texts go into which column, and which are matched whole."""

from typing import Final

from msgspec import json

from mokuroku.documents.authority_linking import linked_ids
from mokuroku.documents.model import Authority, Document, Form, Heading
from mokuroku.index import sort_keys
from mokuroku.index.columns import Columns, FormKeys
from mokuroku.index.entry import Entry
from mokuroku.index.facets import EXTRACTORS, LOCAL, local_terms
from mokuroku.index.plan import TIER_SIZE
from mokuroku.index.terms import TermCollector, month_term, place_term
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import number_key
from mokuroku.keys.romaji import romaji_key
from mokuroku.keys.sorting import sort_key

_MAX_TITLE_PAIRS: Final = 3
_MAX_VOLUME_KEY_LENGTH: Final = 60
_LAST_YEAR: Final = 2099
_AGES: Final = 200
"""The number of years, back from `_LAST_YEAR`, that ranking tells apart."""
_PRIORITIES: Final = 2 * _AGES
_MAX_RANKED_LENGTH: Final = TIER_SIZE // _PRIORITIES - 1


def _joined_title_keys(title: FormKeys, following: list[FormKeys]) -> FormKeys:
    """Return the keys of a title joined to each subtitle or volume, and to all of them, as readers also type it."""
    combinations = [[title, part] for part in following[:_MAX_TITLE_PAIRS]]
    if len(following) > 1:
        combinations.append([title, *following])
    joined = FormKeys([])
    for parts in combinations:
        spellings = [part.kana or part.written for part in parts]
        as_recorded = "".join([spelling[0] for spelling in spellings])
        with_natural_particles = "".join([spelling[-1] for spelling in spellings])
        joined.written.append("".join([part.written[0] for part in parts]))
        joined.divided += [as_recorded, with_natural_particles]
        joined.romaji.append(romaji_key(as_recorded))
    return joined


def _add_titles(titles: list[Heading], columns: Columns, terms: TermCollector) -> None:
    """Add every title to its column, and those that name the book by themselves as whole-title terms too."""
    keys = [columns.add("title" if index == 0 else "subtitle", title) for index, title in enumerate(titles)]
    columns.add_script_tokens("typed", titles)
    has_main_title = False
    following: list[FormKeys] = []
    for index, title in enumerate(titles):
        if title.kind in ("proper", "work", "volume_title"):
            has_main_title = True
            terms.add_title(title, keys[index])
            if title.non_filing:
                terms.add("folded", fold(title.text[title.non_filing :]))
        elif title.kind in ("subtitle", "volume"):
            following.append(keys[index])
    if has_main_title and following:
        joined = _joined_title_keys(keys[0], following)
        terms.add_title_keys(joined, titles[0].generated)
        columns.add_keys("subtitle", joined.written[-1:])


def _add_creators(document: Document, columns: Columns) -> None:
    """Add the creators' names, the statements of responsibility, and each name followed by its dates."""
    columns.add_all("author", list(document.all_creators()))
    statements = document.statements or [creator.text + creator.role for creator in document.creators if creator.role]
    for statement in statements:
        columns.add_text("author", statement)
    for creator in document.creators:
        if creator.dates:
            columns.add_text("author", creator.text + creator.dates)


def _add_notes(document: Document, columns: Columns) -> None:
    """Add the free text, and the titles of related records. A serial's earlier or later title counts as a title."""
    texts = [document.edition, document.summary] + [fact.value for fact in document.notes + document.awards]
    texts += [fact.value for holding in document.holdings for fact in holding.details if fact.kind == "990A"]
    for chapter in document.table_of_contents:
        texts += [chapter.text, *chapter.sections]
    for text in texts:
        columns.add_text("notes", text)
    for related in document.related:
        columns.add_text("subtitle" if related.kind in ("earlier_title", "later_title") else "notes", related.title)


def _add_holdings(document: Document, columns: Columns, terms: TermCollector) -> None:
    """Add each copy's numbers and place. Its call number is also added without the mark of its location (別置記号)."""
    for holding in document.holdings:
        columns.add_text("call_number", holding.call_number)
        columns.add_text("call_number", holding.call_number.removeprefix(holding.location))
        terms.add("number", number_key(holding.registration_number))
        terms.add_all("number", [number_key(fact.value) for fact in holding.details if fact.kind == "order_number"])
    held_copies = document.held_copies
    for holding in held_copies:
        if holding.branch and holding.location:
            terms.add("place", place_term(holding.branch, holding.location))
    if len(held_copies) > 1 and len({holding.call_number for holding in held_copies}) > 1:
        terms.add("several_labels", "true")
    for class_ in document.classes:
        if class_.scheme == "call_number":
            columns.add_text("call_number", class_.number)


def _sort_reading(forms: list[Heading]) -> str:
    """Return the first form's sort key, without a leading article. The reading of a Latin title has the article too."""
    if not forms:
        return sort_key("")
    form = forms[0]
    return sort_key((form.reading or form.text).removeprefix(form.text[: form.non_filing]))


def _priority(document: Document) -> int:
    """Return a book's place among equal hits: held books first, and then the newest.

    A volume counts as undated, so that a set stays in the order of its volumes.
    """
    year = 0 if document.volume else document.year or 0
    age = min(max(_LAST_YEAR - year, 0), _AGES - 1)
    return age if document.held_copies else _AGES + age


def _measures(titles: list[Heading], priority: int) -> dict[str, int]:
    """Return the numbers by which hits of one tier are ordered.

    An engine cannot say which of several other titles matched, so the first that is not a volume stands for them all.
    """
    others = [len(title.text) for title in titles[1:] if title.kind != "volume"]
    proper = len(titles[0].text) if titles else 0
    return {
        "title": min(proper, _MAX_RANKED_LENGTH) * _PRIORITIES + priority,
        "subtitle": min(others[0] if others else proper, _MAX_RANKED_LENGTH) * _PRIORITIES + priority,
        "priority": priority,
    }


def _document_entry(document: Document) -> Entry:
    columns, terms = Columns(), TermCollector()
    _add_titles(document.titles, columns, terms)
    _add_creators(document, columns)
    for series in document.series:
        columns.add_all("series", [series, *series.subtitles])
        columns.add_text("series", series.number)
    columns.add_all("subject", document.subjects)
    columns.add_all("publisher", document.publishers)
    for work in document.contents:
        columns.add_all("contents", [work, *work.subtitles])
    columns.add_script_tokens(
        "typed_elsewhere", [*document.creators, *document.series, *document.subjects, *document.publishers]
    )
    _add_notes(document, columns)

    for name, extract in EXTRACTORS.items():
        terms.add_all(name, extract(document))
    if document.local_fields:
        columns.add_all("notes", [Form(fact.value, fact.detail, generated=True) for fact in document.local_fields])
        terms.add_all(LOCAL, local_terms(document))
    if document.year:
        terms.add("month", month_term(document.year, document.month))
    terms.add_all("isbn", document.isbn)
    terms.add_all("replaces", document.replaces)
    terms.add_all("number", [number_key(class_.number) for class_ in document.classes if class_.scheme == "ndlc"])
    terms.add_numbers([document.id, *document.replaces], document.identifiers)
    _add_holdings(document, columns, terms)

    title_key, headings = _sort_reading(document.titles), sort_keys.heading_terms(document)
    return Entry(
        id=document.id,
        body=json.encode(document),
        keys=columns.joined(),
        terms=terms.by_name(),
        starts=columns.word_prefixes(),
        measures=_measures(document.titles, _priority(document)),
        sort_reading=title_key + document.volume_sort[:_MAX_VOLUME_KEY_LENGTH],
        sort_date=(document.year or 0) * 100 + (document.month or 0),
        sort_accession=sort_keys.arrival_date(document),
        orders=sort_keys.sort_keys(document, title_key, headings),
        headings=headings,
    )


def _authority_entry(authority: Authority) -> Entry:
    columns, terms = Columns(), TermCollector()
    for form in authority.forms:
        terms.add_title(form, columns.add("title", form))
    columns.add_script_tokens("typed", authority.forms)
    for note in authority.notes:
        columns.add_text("notes", note.value)
    terms.add("source", authority.source)
    terms.add("kind", authority.kind)
    terms.add_numbers([authority.id], authority.identifiers)
    terms.add_all("link", sorted(linked_ids(authority)))
    terms.add_all("see_also", [related.id for related in authority.see_also])
    return Entry(
        id=authority.id,
        body=json.encode(authority),
        keys=columns.joined(),
        terms=terms.by_name(),
        starts=columns.word_prefixes(),
        measures=_measures(authority.forms[:1], priority=0),
        sort_reading=_sort_reading(authority.forms),
        sort_date=0,
    )


def build_entry(record: Document | Authority) -> Entry:
    """Return the record with every key and term that finds it."""
    return _document_entry(record) if isinstance(record, Document) else _authority_entry(record)

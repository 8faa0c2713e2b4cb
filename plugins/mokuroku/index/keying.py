"""A document → its entry: which of its texts go into which column, and which are matched whole."""

from msgspec import json

from mokuroku.documents.lending import links
from mokuroku.documents.model import Authority, Document, Heading
from mokuroku.index import orders
from mokuroku.index.columns import Columns, FormKeys
from mokuroku.index.entry import Entry
from mokuroku.index.plan import TIER_SIZE
from mokuroku.index.terms import TermLists, place
from mokuroku.keys.filing import plain_key
from mokuroku.keys.identifiers import number_key
from mokuroku.keys.romaji import sound_key
from mokuroku.keys.sorting import sort_key


def _run_on(first: FormKeys, following: list[FormKeys]) -> FormKeys:
    """Readers also type a title together with what follows it: its subtitle, its volume, or all of them."""
    found = FormKeys([])
    for parts in [[first, each] for each in following[:3]] + [[first, *following]] * (len(following) > 1):
        readings = [each.kana or each.written for each in parts]
        as_recorded = "".join([each[0] for each in readings])
        with_natural_particles = "".join([each[-1] for each in readings])
        found.written.append("".join([each.written[0] for each in parts]))
        found.divided += [as_recorded, with_natural_particles]
        found.romaji.append(sound_key(as_recorded))
    return found


def _add_titles(titles: list[Heading], columns: Columns, terms: TermLists) -> None:
    keys = [columns.add("subtitle" if at else "title", title) for at, title in enumerate(titles)]
    columns.add_typed("typed", titles)
    own = [at for at, title in enumerate(titles) if title.kind in ("proper", "work", "volume_title")]
    following = [keys[at] for at, title in enumerate(titles) if title.kind in ("subtitle", "volume")]
    for at in own:
        terms.add_title(titles[at], keys[at])
        if titles[at].non_filing:
            terms.add("folded", plain_key(titles[at].text[titles[at].non_filing :]))
    if own and following:
        run_on = _run_on(keys[0], following)
        terms.add_title_keys(run_on, titles[0].generated)
        columns.add_keys("subtitle", run_on.written[-1:])


def _add_creators(document: Document, columns: Columns) -> None:
    columns.add_all("author", list(document.all_creators()))
    for statement in document.statements or [each.text + each.role for each in document.creators if each.role]:
        columns.add_text("author", statement)
    for creator in document.creators:
        columns.add_text("author", creator.dates and creator.text + creator.dates)


def _add_notes(document: Document, columns: Columns) -> None:
    texts = [document.edition, document.summary] + [fact.value for fact in document.notes + document.awards]
    texts += [fact.value for holding in document.holdings for fact in holding.details if fact.kind == "990A"]
    for chapter in document.table_of_contents:
        texts += [chapter.text, *chapter.sections]
    for text in texts:
        columns.add_text("notes", text)
    for each in document.related:
        columns.add_text("subtitle" if each.kind in ("earlier_title", "later_title") else "notes", each.title)


def _add_holdings(document: Document, columns: Columns, terms: TermLists) -> None:
    """A call number is also found without the mark of its location."""
    for holding in document.holdings:
        columns.add_text("call_number", holding.call_number)
        columns.add_text("call_number", holding.call_number.removeprefix(holding.location))
        terms.add("number", number_key(holding.registration_number))
        terms.add_all("number", [number_key(fact.value) for fact in holding.details if fact.kind == "order_number"])
        terms.add("branch", holding.branch)
        terms.add("location", holding.location)
        terms.add("place", holding.branch and holding.location and place(holding.branch, holding.location))
    if len(document.holdings) > 1 and len({each.call_number for each in document.holdings}) > 1:
        terms.add("several_labels", "true")
    for each in document.classes:
        if each.scheme == "call_number":
            columns.add_text("call_number", each.number)


def _sort_reading(forms: list[Heading]) -> str:
    """The reading of a title in letters repeats its article."""
    if not forms:
        return sort_key("")
    form = forms[0]
    return sort_key((form.reading or form.text).removeprefix(form.text[: form.non_filing]))


def _lengths(titles: list[Heading]) -> dict[str, int]:
    """Which of several other titles matched is not known, so the first that is more than a volume stands for them."""
    others = [len(each.text) for each in titles[1:] if each.kind != "volume"]
    proper = len(titles[0].text) if titles else 0
    return {"title": min(proper, TIER_SIZE - 1), "subtitle": min(others[0] if others else proper, TIER_SIZE - 1)}


def _document_entry(d: Document) -> Entry:
    columns, terms = Columns(), TermLists()
    _add_titles(d.titles, columns, terms)
    _add_creators(d, columns)
    for series in d.series:
        columns.add_all("series", [series, *series.subtitles])
        columns.add_text("series", series.number)
    columns.add_all("subject", d.subjects)
    columns.add_all("publisher", d.publishers)
    for work in d.contents:
        columns.add_all("contents", [work, *work.subtitles])
    columns.add_typed("typed_elsewhere", [*d.creators, *d.series, *d.subjects, *d.publishers])
    _add_notes(d, columns)
    terms.add_facets(d)
    terms.add_classes(d.classes)
    terms.add_all("isbn", d.isbn)
    terms.add_numbers([d.id, *d.replaces], d.identifiers)
    _add_holdings(d, columns, terms)
    terms.add_headings(d, in_series := orders.distinct_series(d))
    terms.add_all("link", sorted(links(d)))
    terms.add_all("replaces", d.replaces)
    reading, listed = _sort_reading(d.titles), orders.headings(d)
    return Entry(
        d.id,
        json.encode(d),
        columns.joined(),
        terms.by_name(),
        columns.starts(),
        _lengths(d.titles),
        reading + d.volume_sort[:60],
        (d.year or 0) * 100 + (d.month or 0),
        orders.arrival(d),
        orders.orders(d, list(in_series.values()), reading, listed),
        listed,
    )


def _authority_entry(a: Authority) -> Entry:
    columns, terms = Columns(), TermLists()
    for form in a.forms:
        terms.add_title(form, columns.add("title", form))
    columns.add_typed("typed", a.forms)
    for note in a.notes:
        columns.add_text("notes", note.value)
    terms.add("source", a.source)
    terms.add("kind", a.kind)
    terms.add_numbers([a.id], a.identifiers)
    terms.add_all("link", sorted(links(a)))
    terms.add_all("see_also", [each.id for each in a.see_also])
    return Entry(
        a.id,
        json.encode(a),
        columns.joined(),
        terms.by_name(),
        columns.starts(),
        _lengths(a.forms[:1]),
        _sort_reading(a.forms),
        0,
    )


def entry(record: Document | Authority) -> Entry:
    return _document_entry(record) if isinstance(record, Document) else _authority_entry(record)

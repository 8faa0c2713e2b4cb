"""Measures whether a book is found by an imperfect query or by its true reading, and not found when it is absent."""

from collections.abc import Iterator
from pathlib import Path
from random import Random

from benchmarks.corpus import (
    AOZORA_ID_PREFIX,
    Book,
    Collection,
    Person,
    as_trc,
    kana_reading,
    read_tsv,
    temporary_catalogue,
)
from benchmarks.development_queries import development_forms
from benchmarks.figures import Figure, Measure, tally
from benchmarks.held_out_queries import held_out_forms
from benchmarks.imperfect_queries import QueryForm, named_forms
from benchmarks.japanese import has_kanji_and_no_alphanumerics, normalise
from mokuroku import Catalogue, Results
from mokuroku.choices import Field

QUERIES_PER_FORM = 200
MAX_TITLE_LENGTH = 30
"""Nobody types a longer title."""
ALL_NAMED = "all named kinds"
ALL_DEVELOPMENT = "all development kinds"
ALL_HELD_OUT = "all held-out kinds"
ORDERS_PER_SOURCE = 500


def sample_queries(name: str, form: QueryForm, books: list[Book]) -> list[tuple[str, Book]]:
    """Draw queries of one form, each with its book: one query for a book, or two where books are few.

    A query that is already in the record, or that is another book's title, is not used.
    """
    random = Random(name)
    titles = {normalise(book.title) for book in books}
    distinct = {
        _identity(book, form): book for book in books if form.min_title_length <= len(book.title) <= MAX_TITLE_LENGTH
    }
    first: list[tuple[str, Book]] = []
    second: list[tuple[str, Book]] = []
    for book in random.sample(list(distinct.values()), len(distinct)):
        made = {query for query in form.make(book) if query != book.reading and normalise(query) not in titles}
        usable = sorted(query for query in made if query not in book.text)
        for drawn, query in zip((first, second), random.sample(usable, len(usable)), strict=False):
            drawn.append((query, book))
        if len(first) == QUERIES_PER_FORM:
            break
    return (first + second)[:QUERIES_PER_FORM]


def _identity(book: Book, form: QueryForm) -> tuple[str, ...]:
    """Return what a hit must share with the book to count as that book."""
    return tuple(normalise(getattr(book, part)) for part in ("title", *form.also_named))


def _label(book: Book) -> str:
    return " ".join(filter(None, [book.title, book.volume, f"/ {book.author}" if book.author else ""]))


def _top_ten(results: Results, collection: Collection) -> list[Book]:
    """Return the first ten books of the hits followed by the near matches."""
    return [collection.books[hit.id] for hit in [*results.hits, *results.near][:10]]


def _measure_forms(
    catalogue: Catalogue, collection: Collection, forms: dict[str, QueryForm], overall_case: str, every: int
) -> Iterator[Figure]:
    """Yield how often each form of query has its book in the first ten hits and near matches, and how often first.

    The last two figures sum up the forms, under `overall_case`.
    """
    books = list(collection.books.values())
    all_in_top_ten: list[bool] = []
    all_first: list[bool] = []
    for name, form in forms.items():
        in_top_ten, first = [], []
        missing, not_first = [], []
        for query, book in sample_queries(name, form, books)[::every]:
            results = catalogue.search(query, limit=10)
            top_ten = _top_ten(results, collection)
            is_right = [_identity(candidate, form) == _identity(book, form) for candidate in top_ten]
            in_top_ten.append(any(is_right))
            first.append(any(is_right[:1]))
            miss = f"{query}  wants {_label(book)}  total {results.total}: {' ; '.join(map(_label, top_ten[:3]))}"
            if not any(is_right):
                missing.append(miss)
            elif not is_right[0]:
                not_first.append(miss)
        yield tally(Measure.IN_TOP_TEN, in_top_ten, name, missing)
        yield tally(Measure.RANKED_FIRST, first, name, not_first)
        all_in_top_ten += in_top_ten
        all_first += first
    yield tally(Measure.IN_TOP_TEN, all_in_top_ten, overall_case)
    yield tally(Measure.RANKED_FIRST, all_first, overall_case)


def measure_named_kinds(catalogue: Catalogue, collection: Collection, every: int = 1) -> Iterator[Figure]:
    """Yield the figures of the kinds of query that the manual names."""
    return _measure_forms(catalogue, collection, named_forms(collection.books.values()), ALL_NAMED, every)


def measure_development_kinds(catalogue: Catalogue, collection: Collection, every: int = 1) -> Iterator[Figure]:
    """Yield the figures of the half-remembered queries that search is tuned on."""
    forms = development_forms(list(collection.books.values()))
    return _measure_forms(catalogue, collection, forms, ALL_DEVELOPMENT, every)


def measure_held_out_kinds(catalogue: Catalogue, collection: Collection, every: int = 1) -> Iterator[Figure]:
    """Yield the figures of the kinds of query that search is not tuned on, without the misses that would tune it."""
    forms = held_out_forms(list(collection.books.values()))
    return (figure._replace(misses=()) for figure in _measure_forms(catalogue, collection, forms, ALL_HELD_OUT, every))


def measure_misremembered_titles(table: Path, collection: Collection, es_url: str) -> Figure:
    """Load a table's books beside the collection, and return how often a row's query has its title in the first ten.

    The table has the columns `query`, `title` and `author`. The books are loaded without readings.
    """
    rows = read_tsv(table)
    if not rows or not rows[0].keys() >= {"query", "title", "author"}:
        raise SystemExit(f"{table} needs rows under the tab-separated headings query, title and author")
    distinct = dict.fromkeys((row["title"], row["author"]) for row in rows)
    books = [
        Book(f"trc:3{number:07}", title, people=(Person(author),) if author else ())
        for number, (title, author) in enumerate(distinct)
    ]
    collection = collection.with_delivery(as_trc(books), books)
    outcomes, misses = [], []
    with temporary_catalogue(es_url, *collection.deliveries) as catalogue:
        for row in rows:
            top_ten = _top_ten(catalogue.search(row["query"], limit=10), collection)
            is_found = any(book.title == row["title"] for book in top_ten)
            outcomes.append(is_found)
            if not is_found:
                misses.append(f"{row['query']}  wants {row['title']}: {' ; '.join(map(_label, top_ten[:3]))}")
    return tally(Measure.MISREMEMBERED_TITLES, outcomes, misses=misses)


def measure_order_lists(catalogue: Catalogue, collection: Collection, every: int = 1) -> Iterator[Figure]:
    """Yield how often a row of an order list would get a hit if the library lacked its book.

    Whether a record is a hit depends on no other record, so the book stays loaded and its own records are ignored.
    """

    def finds_another_book(query: str, book: Book) -> bool:
        hits = (collection.books[hit.id] for hit in catalogue.search(query, limit=100).hits)
        return any((hit.title, hit.author) != (book.title, book.author) for hit in hits)

    for source, id_prefix in {"NACSIS-CAT": "nacsis:", "Aozora": AOZORA_ID_PREFIX}.items():
        books = [book for book in collection.books.values() if book.id.startswith(id_prefix) and book.author]
        orders = Random(source).sample(books, ORDERS_PER_SOURCE)[::every]
        by_title = (finds_another_book(book.title, book) for book in orders)
        yield tally(Measure.ABSENT_BOOKS_WITH_A_HIT, by_title, f"{source}, title alone")
        with_author = (finds_another_book(f"{book.title} {book.author}", book) for book in orders)
        yield tally(Measure.ABSENT_BOOKS_WITH_A_HIT, with_author, f"{source}, title and author")


def measure_absent_titles(catalogue: Catalogue, collection: Collection, every: int = 1) -> Iterator[Figure]:
    """Yield how often a title that is not in the catalogue has no hits."""
    pages = {title: catalogue.search(title, limit=1) for title in collection.absent_titles[::every]}
    misses = (f"{title}  total {page.total}: {page.hits[0].title}" for title, page in pages.items() if page.total)
    yield tally(Measure.ABSENT_TITLES, (not page.total for page in pages.values()), misses=misses)


def measure_true_readings(corpus: Path, es_url: str, every: int = 1) -> Iterator[Figure]:
    """Load titles and names without their readings, and yield how often the true one finds them in 100 hits."""

    def pairs(file: str, column: str) -> list[tuple[str, str]]:
        entries = ((row[column].strip(), kana_reading(row)) for row in read_tsv(corpus / file))
        return sorted(
            {(text, reading) for text, reading in entries if reading and has_kanji_and_no_alphanumerics(text)}
        )

    titles, names = pairs("madb-titles.tsv", "title"), pairs("madb-names.tsv", "name")
    trials_by_field: dict[Field, list[tuple[Book, str]]] = {
        "title": [(Book(f"trc:1{number:07}", title), reading) for number, (title, reading) in enumerate(titles)],
        "author": [
            (Book(f"trc:2{number:07}", "無題", people=(Person(name),)), reading)
            for number, (name, reading) in enumerate(names)
        ],
    }
    delivery = as_trc(book for trials in trials_by_field.values() for book, _ in trials)
    with temporary_catalogue(es_url, delivery) as catalogue:
        for field, trials in trials_by_field.items():
            outcomes, misses = [], []
            for book, reading in trials[::every]:
                is_found = any(hit.id == book.id for hit in catalogue.search(reading, field=field, limit=100).hits)
                outcomes.append(is_found)
                if not is_found:
                    misses.append(f"{reading}  wants {book.text}")
            yield tally(Measure.TRUE_READING, outcomes, field, misses)

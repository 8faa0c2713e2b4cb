"""Whether a book is found by an imperfect query or by its true reading, and not found when it is absent."""

from collections.abc import Iterator
from pathlib import Path
from random import Random

from benchmarks.corpus import Book, Collection, Person, as_trc, kana_reading, loaded, rows
from benchmarks.figures import Figure, count
from benchmarks.imperfections import Form, forms
from benchmarks.words import has_only_kanji_to_read, plain
from mokuroku import Catalogue
from mokuroku.choices import Field

QUERIES_OF_A_FORM = 200
LONGEST_TITLE = 30
"""Nobody types a longer one."""


def queries(name: str, form: Form, books: list[Book]) -> list[tuple[str, Book]]:
    """One query for a book, or two where books are few. None is in the record already, or is another book's title."""
    random = Random(name)
    titles = {plain(book.title) for book in books}
    distinct = {_identity(book, form): book for book in books if form.shortest <= len(book.title) <= LONGEST_TITLE}
    first: list[tuple[str, Book]] = []
    second: list[tuple[str, Book]] = []
    for book in random.sample(list(distinct.values()), len(distinct)):
        made = {query for query in form.make(book) if query != book.reading and plain(query) not in titles}
        usable = sorted(query for query in made if query not in book.text)
        for drawn, query in zip((first, second), random.sample(usable, len(usable)), strict=False):
            drawn.append((query, book))
        if len(first) == QUERIES_OF_A_FORM:
            break
    return (first + second)[:QUERIES_OF_A_FORM]


def _identity(book: Book, form: Form) -> tuple[str, ...]:
    return tuple(plain(getattr(book, part)) for part in ("title", *form.names))


def _label(book: Book) -> str:
    return " ".join(filter(None, [book.title, book.volume, book.author and f"/ {book.author}"]))


def imperfect(catalogue: Catalogue, collection: Collection, every: int = 1) -> Iterator[Figure]:
    books = list(collection.books.values())
    all_places: list[int] = []

    def figures(name: str, places: list[int], misses: dict[int, list[str]]) -> Iterator[Figure]:
        yield count(f"in ten: {name}", (place > 0 for place in places), misses.get(0, []))
        yield count(f"first:  {name}", (place == 1 for place in places), misses.get(1, []))

    for name, form in forms(books).items():
        places: list[int] = []
        misses: dict[int, list[str]] = {0: [], 1: []}
        for query, book in queries(name, form, books)[::every]:
            results = catalogue.search(query, limit=10)
            shown = [collection.books[each.id] for each in [*results.hits, *results.near][:10]]
            same = [_identity(each, form) == _identity(book, form) for each in shown]
            places.append(place := same.index(True) + 1 if any(same) else 0)
            if place != 1:
                got = " ; ".join(map(_label, shown[:3]))
                misses[min(place, 1)].append(f"{query}  wants {_label(book)}  total {results.total}: {got}")
        all_places += places
        yield from figures(name, places, misses)
    yield from figures("all imperfect queries", all_places, {})


def absent(catalogue: Catalogue, collection: Collection, every: int = 1) -> Iterator[Figure]:
    answers = {title: catalogue.search(title, limit=1) for title in collection.absent_titles[::every]}
    misses = (f"{title}  total {each.total}: {each.hits[0].title}" for title, each in answers.items() if each.total)
    yield count("absent titles with a total of 0", (not each.total for each in answers.values()), misses)


def true_readings(corpus: Path, es_url: str, every: int = 1) -> Iterator[Figure]:
    """Texts are loaded without their readings. Found means among the first 100 hits."""

    def pairs(file: str, column: str) -> list[tuple[str, str]]:
        listed = ((row[column].strip(), kana_reading(row)) for row in rows(corpus / file))
        return sorted({(text, reading) for text, reading in listed if reading and has_only_kanji_to_read(text)})

    titles, names = pairs("madb-titles.tsv", "title"), pairs("madb-names.tsv", "name")
    asked: dict[Field, list[tuple[Book, str]]] = {
        "title": [(Book(f"trc:1{n:07}", title), reading) for n, (title, reading) in enumerate(titles)],
        "author": [
            (Book(f"trc:2{n:07}", "無題", people=(Person(name),)), reading) for n, (name, reading) in enumerate(names)
        ],
    }
    with loaded(es_url, as_trc(book for each in asked.values() for book, _ in each)) as catalogue:
        for field, each in asked.items():
            found = {
                (book, reading): any(
                    hit.id == book.id for hit in catalogue.search(reading, field=field, limit=100).hits
                )
                for book, reading in each[::every]
            }
            misses = (f"{reading}  wants {book.text}" for (book, reading), hit in found.items() if not hit)
            yield count(f"found by the true reading: {field}", found.values(), misses)

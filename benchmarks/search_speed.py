"""Times searches of a home that is already loaded, in this process, with queries made from the home's own records.

To compare two releases, load the same files with each, and run this with each release's `plugins` on PYTHONPATH.
"""

import argparse
import statistics
import time
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from random import Random
from typing import Literal

from benchmarks.japanese import hiragana
from mokuroku import Catalogue, Document

Field = Literal["any", "title", "author"]

PAGE_FACETS = ("ndc", "decade", "language", "material", "publisher", "subject")
"""The facets that every timed query counts. Earlier releases have them too."""
RECORDS_READ = 20_000
ROUNDS = 15


def usual_queries(book: Document) -> Iterator[tuple[str, Field, str]]:
    """Yield the form, field and text of each way that a reader might search for this book."""
    title, author = book.titles[0], book.creators[0]
    kana = hiragana(title.reading)
    name = author.text.replace(", ", "")
    yield "title as written", "any", title.text
    yield "title in hiragana", "any", kana.replace(" ", "")
    yield "title in romaji", "any", title.romaji
    yield "one word", "any", title.text[:2]
    yield "one word in hiragana", "title", max(kana.split(), key=len)
    yield "title word and author", "any", f"{title.text[:2]} {author.text.partition(',')[0]}"
    yield "author in kanji", "author", name
    yield "author in hiragana", "author", hiragana(author.reading.replace(",", ""))
    yield "title and author together", "any", title.text + name
    yield "a kana dropped", "any", (kana[: len(kana) // 2] + kana[len(kana) // 2 + 1 :]).replace(" ", "")


def _sample_books(catalogue: Catalogue, count: int) -> list[Document]:
    """Draw books whose title and author have a delivered reading, so that every release makes the same queries."""
    suitable = [
        book
        for book in islice(catalogue.export(), RECORDS_READ)
        if book.titles and book.creators
        if all(form.reading and not form.generated for form in (book.titles[0], book.creators[0]))
    ]
    if len(suitable) < count:
        raise SystemExit(f"{count} books with readings are needed, and the home has {len(suitable)}; lower --books")
    return Random(0).sample(suitable, count)


def _milliseconds(catalogue: Catalogue, text: str, field: Field, facets: Sequence[str]) -> float:
    started = time.perf_counter()
    catalogue.search(text, field=field, facets=facets)
    return (time.perf_counter() - started) * 1000


def _time_forms(catalogue: Catalogue, books: Sequence[Document]) -> dict[str, list[float]]:
    """Return the milliseconds of each book's queries, by form."""
    times: dict[str, list[float]] = {}
    for book in books:
        for form, field, text in usual_queries(book):
            times.setdefault(form, []).append(_milliseconds(catalogue, text, field, PAGE_FACETS))
    return times


def report_usual_queries(catalogue: Catalogue, book_count: int) -> None:
    """Print the median and 95th percentile of each form of query, after as many other queries to warm the caches."""
    books = _sample_books(catalogue, 2 * book_count)
    _time_forms(catalogue, books[:book_count])
    times = _time_forms(catalogue, books[book_count:])
    times["all forms"] = [milliseconds for of_form in times.values() for milliseconds in of_form]
    for form, milliseconds in times.items():
        twentieths = statistics.quantiles(milliseconds, n=20, method="inclusive")
        print(f"{form:30}median {twentieths[9]:6.1f} ms, 95th percentile {twentieths[18]:6.1f} ms")


def _query_with_one_hit(catalogue: Catalogue) -> str:
    """Return a title that has one hit or, in a home made by repeating a few records, a record's number."""
    books = list(islice(catalogue.export(), RECORDS_READ))
    titles = dict.fromkeys(book.title for book in books)
    numbers = (book.id.partition(":")[2] for book in books)
    for text in chain(titles, numbers):
        if catalogue.search(text, limit=0).total == 1:
            return text
    raise SystemExit("no title or record number in the home has exactly one hit")


def report_common_word(catalogue: Catalogue, word: str) -> None:
    """Print the median time of a word that most records have, with every facet, against a search with one hit."""
    from mokuroku.search.facet_counts import COUNTABLE  # An earlier release lacks it, and can still run the rest.

    rare = _query_with_one_hit(catalogue)
    rounds = [[_milliseconds(catalogue, text, "any", COUNTABLE) for text in (word, rare)] for _ in range(ROUNDS)]
    common_ms, rare_ms = map(statistics.median, zip(*rounds, strict=True))
    hits, records = catalogue.search(word, limit=1).total, catalogue.search(limit=1).total
    print(f"{word}, in {hits:,} of {records:,} records: {common_ms:.1f} ms")
    print(f"{rare}, in one: {rare_ms:.1f} ms")
    print(f"ratio: {common_ms / rare_ms:.1f}x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--home", type=Path, required=True)
    parser.add_argument("--es-url", help="the Elasticsearch that the home was published to")
    parser.add_argument("--index", help="the name of its index")
    parser.add_argument("--books", type=int, default=50, help="make the queries from this many books (%(default)s)")
    parser.add_argument("--common-word", metavar="WORD", help="time this word instead, against a search with one hit")
    arguments = parser.parse_args()
    if arguments.books < 2:
        parser.error("--books must be 2 or more")
    with Catalogue(arguments.home, es_url=arguments.es_url, index=arguments.index) as catalogue:
        if arguments.common_word:
            report_common_word(catalogue, arguments.common_word)
        else:
            report_usual_queries(catalogue, arguments.books)


if __name__ == "__main__":
    main()

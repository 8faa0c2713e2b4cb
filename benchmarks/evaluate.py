"""Measures how well records are found, on public data. docs/performance.md has the method and the figures.

Queries are made from the source files with pymarc, ICU, Sudachi, pykakasi and small tables, never with mokuroku's keys.
"""

import argparse
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import icu
import pymarc

from benchmarks import recall
from benchmarks.corpus import Book, as_trc, build_collection, linked_880_text, marc_text, read_tsv, temporary_catalogue
from benchmarks.figures import Figure, Measure, tally
from benchmarks.japanese import has_kanji_and_no_alphanumerics, hiragana
from benchmarks.precision import measure_wrong_hits
from mokuroku import Catalogue
from mokuroku.choices import Field, ReadingEngine
from mokuroku.documents.nacsis.headings import parse_title_statement
from mokuroku.documents.publication_dates import parse_date
from mokuroku.isbn import to_isbn10, to_isbn13
from mokuroku.keys.readings import generate_reading

CASES = Path(__file__).parents[1] / "tests/cases/search.tsv"

_half_width = icu.Transliterator.createInstance("Fullwidth-Halfwidth").transliterate
_HEPBURN_TO_KUNREI = {
    "shi": "si", "sh": "sy", "tchi": "tti", "tch": "tty", "chi": "ti", "ch": "ty", "tsu": "tu", "fu": "hu",
    "ji": "zi", "j": "zy",
}  # fmt: skip
_LARGE_KANA = str.maketrans("ぁぃぅぇぉっゃゅょゎはへをぢづ", "あいうえおつやゆよわわえおじず")


def _titles_as_trc(titles: Iterable[tuple[str, str]]) -> bytes:
    return as_trc(Book(f"trc:{number}", title, reading) for number, (title, reading) in enumerate(titles))


def measure_cases(es_url: str) -> Figure:
    """Return how many rows of search.tsv find, or do not find, their title as the row expects."""
    table = read_tsv(CASES)
    outcomes = []
    with temporary_catalogue(es_url, _titles_as_trc((row["title"], row["reading"]) for row in table)) as catalogue:
        for number, row in enumerate(table):
            ids = [hit.id for hit in catalogue.search(row["query"], field="title", limit=100).hits]
            is_hit = f"trc:{number}" in ids
            outcomes.append(is_hit if row["expect"] == "hit" else not is_hit)
    return tally(Measure.SEARCH_CASES, outcomes)


def _to_kunrei(hepburn: str) -> str:
    return re.sub("|".join(_HEPBURN_TO_KUNREI), lambda match: _HEPBURN_TO_KUNREI[match[0]], hepburn)


def known_item_queries(record: pymarc.Record) -> Iterator[tuple[str, Field, str]]:
    """Yield the form, field and text of each query that should find this record."""
    title, author = record.get("245"), record.get("700")
    kana, romaji = linked_880_text(record, title, "$1"), linked_880_text(record, title, "(B")
    natural = "".join({"ワ": "ハ", "エ": "ヘ", "オ": "ヲ"}.get(word, word) for word in kana.split())
    yield "title as written", "title", marc_text(title)
    yield "hiragana, natural particles", "title", hiragana(natural)
    yield "half-width kana", "title", _half_width(kana)
    yield "NDL's romaji", "title", romaji
    # Words that the kana reading leaves in letters, such as iPhone, are not romaji.
    respelt = (word if word in kana.lower() else _to_kunrei(word) for word in romaji.lower().split())
    yield "Kunrei", "title", " ".join(respelt)
    digits = re.sub("[^0-9X]", "", marc_text(record.get("020")).partition(" ")[0])
    if len(digits) in (10, 13):
        yield "ISBN-10", "isbn", to_isbn10(to_isbn13(digits))
    yield "author in kanji", "author", marc_text(author).replace(", ", "")
    yield "author in hiragana", "author", hiragana(linked_880_text(record, author, "$1").replace(", ", ""))


def measure_known_items(corpus: Path, es_url: str) -> list[Figure]:
    """Return, for each form of query, how often a JAPAN/MARC record is among the first 20 hits."""
    delivery = (corpus / "japan-marc-233.mrc").read_bytes()
    outcomes: dict[str, list[bool]] = {}
    with temporary_catalogue(es_url, delivery) as catalogue:
        for record in filter(None, pymarc.MARCReader(delivery)):
            for form, field, query in known_item_queries(record):
                if query:
                    ids = [hit.id for hit in catalogue.search(query, field=field).hits]
                    outcomes.setdefault(form, []).append(f"jpmarc:{record['001'].data}" in ids)
    return [tally(Measure.KNOWN_ITEM, trials, form) for form, trials in outcomes.items()]


def measure_first_hits(corpus: Path, es_url: str, every: int = 1) -> list[Figure]:
    """Load all Aozora's works with their readings, and return how often the first hit has the right title."""
    works = [(row["title"].strip(), row["title_reading"]) for row in read_tsv(corpus / "aozora-works.tsv")]
    with temporary_catalogue(es_url, _titles_as_trc(works)) as catalogue:

        def first_title(query: str) -> str:
            return "".join(hit.title for hit in catalogue.search(query, field="title", limit=1).hits)

        by_title = (first_title(title) == title for title, _ in works[::every])
        by_reading = (first_title(reading) == title for title, reading in works[::every] if reading)
        return [
            tally(Measure.RIGHT_TITLE_FIRST, by_title, "title as written"),
            tally(Measure.RIGHT_TITLE_FIRST, by_reading, "reading"),
        ]


def _library_readers() -> dict[ReadingEngine, Callable[[str], str]]:
    """Return a function for each reading engine that reads a text with that library alone."""
    import pykakasi
    import sudachipy

    kakasi, sudachi = pykakasi.kakasi(), sudachipy.Dictionary().tokenizer()
    return {
        "pykakasi": lambda text: "".join(piece["kana"] for piece in kakasi.convert(text)),
        "sudachi": lambda text: "".join(
            word.reading_form()
            for word in sudachi.tokenize(text)
            if word.part_of_speech()[0] not in ("補助記号", "空白")
        ),
    }


def measure_readings(corpus: Path) -> Iterator[Figure]:
    """Yield how often a generated reading is right, for each library alone and for mokuroku with it.

    The titles are Aozora's distinct ones with kanji and no letters or digits. Kana size, particles and symbols are
    ignored.
    """

    def fold(reading: str) -> str:
        return re.sub(r"[\W_]", "", hiragana(reading)).translate(_LARGE_KANA)

    pairs = {(row["title"], row["title_reading"]) for row in read_tsv(corpus / "aozora-works.tsv")}
    titles = [(title, reading) for title, reading in pairs if has_kanji_and_no_alphanumerics(title)]
    for engine, read_with_library in _library_readers().items():
        theirs = (fold(read_with_library(title)) == fold(reading) for title, reading in titles)
        yield tally(Measure.LIBRARY_READINGS, theirs, engine)
        ours = (fold(generate_reading(title, engine)) == fold(reading) for title, reading in titles)
        yield tally(Measure.GENERATED_READINGS, ours, engine)


def measure_nacsis_parsing(corpus: Path) -> list[Figure]:
    """Return how many NACSIS-CAT titles and dates are parsed.

    A title counts if its parts have all its text and no dividing mark is left inside one.
    """

    def is_parsed(text: str) -> bool:
        parsed = parse_title_statement(text)
        parts = [part for _, part in parsed.titles] + parsed.statements
        is_complete = sorted(re.sub(r"\W", "", "".join(parts))) == sorted(re.sub(r"\W", "", text))
        return (
            is_complete and bool(parsed.titles) and not any(re.search(" [:=;/.] ", part) for _, part in parsed.titles)
        )

    table = read_tsv(corpus / "nacsis-books-10000.tsv")
    statements = [" / ".join(filter(None, [row["title"], row["creator"]])) for row in table]
    dates = [parse_date(row["publicationDate"]) for row in table if row["publicationDate"]]
    return [
        tally(Measure.NACSIS_TITLES, map(is_parsed, statements)),
        tally(Measure.NACSIS_DATES, (date is not None for date in dates)),
        tally(Measure.NACSIS_YEARS, (bool(date and date.year) for date in dates)),
    ]


COLLECTION_SECTIONS = {
    "imperfect": recall.measure_named_kinds,
    "development": recall.measure_development_kinds,
    "held-out": recall.measure_held_out_kinds,
    "wrong-hits": measure_wrong_hits,
    "absent": recall.measure_absent_titles,
    "order-lists": recall.measure_order_lists,
}
SECTIONS = [
    "cases",
    "japan-marc",
    "aozora",
    *COLLECTION_SECTIONS,
    "true-readings",
    "misremembered",
    "readings",
    "nacsis",
]


def measure_searches(
    sections: list[str], corpus: Path, es_url: str, every: int, home: Path | None = None
) -> Iterator[Figure]:
    """Yield the figures of those sections that search, on one engine. `home` has the collection loaded already."""
    if "cases" in sections:
        yield measure_cases(es_url)
    if "japan-marc" in sections:
        yield from measure_known_items(corpus, es_url)
    if "aozora" in sections:
        yield from measure_first_hits(corpus, es_url, every)
    if measures := [measure for name, measure in COLLECTION_SECTIONS.items() if name in sections]:
        collection = build_collection(corpus)
        with (
            Catalogue(home, es_url=es_url) if home else temporary_catalogue(es_url, *collection.deliveries) as catalogue
        ):
            yield Figure(Measure.RECORDS_LOADED, "", catalogue.search(limit=1).total, len(collection.books))
            for measure in measures:
                yield from measure(catalogue, collection, every)
    if "true-readings" in sections:
        yield from recall.measure_true_readings(corpus, es_url, every)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    corpus = os.environ.get("MOKUROKU_CORPUS")
    parser.add_argument("--corpus", type=Path, default=corpus, required=not corpus, help="default: MOKUROKU_CORPUS")
    parser.add_argument("--es-url", help="also run the searches on this Elasticsearch")
    parser.add_argument(
        "--only", nargs="+", choices=SECTIONS, default=SECTIONS, metavar="NAME", help="run these sections: %(choices)s"
    )
    parser.add_argument("--home", type=Path, help="search this home, which has the collection, instead of loading it")
    parser.add_argument(
        "--misremembered", type=Path, metavar="TSV", help="the table of query, title and author that this section needs"
    )
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth query of the long sections")
    parser.add_argument(
        "--misses",
        action="store_true",
        help="list the failed queries, from imperfect to misremembered, but never held-out ones",
    )
    arguments = parser.parse_args()
    if arguments.every < 1:
        parser.error("--every must be 1 or more")
    if arguments.misremembered and not arguments.misremembered.is_file():
        parser.error(f"--misremembered: {arguments.misremembered} is not a file")
    if "misremembered" in arguments.only and not arguments.misremembered:
        print("The section misremembered is left out: it needs --misremembered TSV.", file=sys.stderr)

    def show(figures: Iterable[Figure], engine: str = "") -> None:
        for figure in figures:
            print(
                f"{figure.label:60}{engine:15}{figure.share:7.1%}  {figure.counted:,} of {figure.total:,}", flush=True
            )
            if arguments.misses:
                for miss in figure.misses:
                    print(f"    {miss}")

    for url in ["", *filter(None, [arguments.es_url])]:
        engine = "elasticsearch" if url else "embedded"
        show(measure_searches(arguments.only, arguments.corpus, url, arguments.every, arguments.home), engine)
        if "misremembered" in arguments.only and arguments.misremembered:
            collection = build_collection(arguments.corpus)
            show([recall.measure_misremembered_titles(arguments.misremembered, collection, url)], engine)
    if "readings" in arguments.only:
        show(measure_readings(arguments.corpus))
    if "nacsis" in arguments.only:
        show(measure_nacsis_parsing(arguments.corpus))


if __name__ == "__main__":
    main()

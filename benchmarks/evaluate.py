"""Measures how well records are found, on public data. docs/keys.md has the method and the figures.

Queries are made from the source files with pymarc, ICU, Sudachi, pykakasi and small tables, never with mokuroku's keys.
"""

import argparse
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import icu
import pymarc

from benchmarks import recall
from benchmarks.corpus import Book, as_trc, collect, in_script, loaded, marc_text, rows
from benchmarks.figures import Figure, count
from benchmarks.words import has_only_kanji_to_read, hiragana
from benchmarks.wrong_hits import wrong_hits
from mokuroku.choices import Field, ReadingEngine
from mokuroku.documents.dates import parse_date
from mokuroku.documents.nacsis.titles import parse
from mokuroku.keys.readings import generate_reading

CASES = Path(__file__).parents[1] / "tests/cases/search.tsv"

_half_width = icu.Transliterator.createInstance("Fullwidth-Halfwidth").transliterate
_HEPBURN_TO_KUNREI = {
    "shi": "si", "sh": "sy", "tchi": "tti", "tch": "tty", "chi": "ti", "ch": "ty", "tsu": "tu", "fu": "hu",
    "ji": "zi", "j": "zy",
}  # fmt: skip
_LARGE_KANA = str.maketrans("ぁぃぅぇぉっゃゅょゎはへをぢづ", "あいうえおつやゆよわわえおじず")


def _as_trc(titles: Iterable[tuple[str, str]]) -> bytes:
    return as_trc(Book(f"trc:{number}", title, reading) for number, (title, reading) in enumerate(titles))


def cases(es_url: str) -> Figure:
    listed = rows(CASES)
    with loaded(es_url, _as_trc((row["title"], row["reading"]) for row in listed)) as catalogue:
        found = ([hit.id for hit in catalogue.search(row["query"], field="title", limit=100).hits] for row in listed)
        expected = ((f"trc:{number}", row["expect"] == "hit") for number, row in enumerate(listed))
        return count("search.tsv", ((record in ids) == hit for ids, (record, hit) in zip(found, expected, strict=True)))


def _known_item_queries(record: pymarc.Record) -> Iterator[tuple[str, Field, str]]:
    """The name of each form that this record can be asked for in, the field, and the query."""
    title, author = record.get("245"), record.get("700")
    kana, romaji = in_script(record, title, "$1"), in_script(record, title, "(B")
    natural = "".join({"ワ": "ハ", "エ": "ヘ", "オ": "ヲ"}.get(word, word) for word in kana.split())
    yield "title as written", "title", marc_text(title)
    yield "hiragana, natural particles", "title", hiragana(natural)
    yield "half-width kana", "title", _half_width(kana)
    yield "NDL's romaji", "title", romaji
    # Words that the kana reading leaves in letters, such as iPhone, are not romaji.
    respelt = (
        word if word in kana.lower() else re.sub("|".join(_HEPBURN_TO_KUNREI), lambda m: _HEPBURN_TO_KUNREI[m[0]], word)
        for word in romaji.lower().split()
    )
    yield "Kunrei", "title", " ".join(respelt)
    if len(digits := re.sub("[^0-9X]", "", marc_text(record.get("020")).partition(" ")[0])) in (10, 13):
        nine = digits[-10:-1]
        check = -sum(int(digit) * weight for digit, weight in zip(nine, range(10, 1, -1), strict=True)) % 11
        yield "ISBN-10", "isbn", f"{nine}{'X' if check == 10 else check}"
    yield "author in kanji", "author", marc_text(author).replace(", ", "")
    yield "author in hiragana", "author", hiragana(in_script(record, author, "$1").replace(", ", ""))


def japan_marc(corpus: Path, es_url: str) -> list[Figure]:
    """Found means among the first 20 hits."""
    delivery = (corpus / "japan-marc-233.mrc").read_bytes()
    outcomes: dict[str, list[bool]] = {}
    with loaded(es_url, delivery) as catalogue:
        for record in filter(None, pymarc.MARCReader(delivery)):
            for form, field, query in _known_item_queries(record):
                if query:
                    ids = [hit.id for hit in catalogue.search(query, field=field).hits]
                    outcomes.setdefault(form, []).append(f"jpmarc:{record['001'].data}" in ids)
    return [count(f"JAPAN/MARC: {form}", each) for form, each in outcomes.items()]


def aozora(corpus: Path, es_url: str, every: int = 1) -> list[Figure]:
    """All the works are loaded with their readings. Right means that the first hit has that work's title."""
    works = [(row["title"].strip(), row["title_reading"]) for row in rows(corpus / "aozora-works.tsv")]
    with loaded(es_url, _as_trc(works)) as catalogue:

        def first(query: str) -> str:
            return "".join(hit.title for hit in catalogue.search(query, field="title", limit=1).hits)

        return [
            count("Aozora: title as written", (first(title) == title for title, _ in works[::every])),
            count("Aozora: reading", (first(reading) == title for title, reading in works[::every] if reading)),
        ]


def _libraries_alone() -> dict[ReadingEngine, Callable[[str], str]]:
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


def readings(corpus: Path) -> Iterator[Figure]:
    """Distinct titles with kanji and no letters or digits. Kana size, particles and symbols are ignored."""

    def level(reading: str) -> str:
        return re.sub(r"[\W_]", "", hiragana(reading)).translate(_LARGE_KANA)

    pairs = {(row["title"], row["title_reading"]) for row in rows(corpus / "aozora-works.tsv")}
    titles = [pair for pair in pairs if has_only_kanji_to_read(pair[0])]
    for engine, alone in _libraries_alone().items():
        yield count(f"readings: {engine} alone", (level(alone(title)) == level(right) for title, right in titles))
        ours = (level(generate_reading(title, engine)) == level(right) for title, right in titles)
        yield count(f"readings: mokuroku with {engine}", ours)


def nacsis(corpus: Path) -> list[Figure]:
    """A title is understood if its parts hold all its text and no dividing mark is left inside one."""

    def understood(text: str) -> bool:
        parsed = parse(text)
        parts = [part for _, part in parsed.titles] + parsed.statements
        whole = sorted(re.sub(r"\W", "", "".join(parts))) == sorted(re.sub(r"\W", "", text))
        return whole and bool(parsed.titles) and not any(re.search(" [:=;/.] ", part) for _, part in parsed.titles)

    listed = rows(corpus / "nacsis-books-10000.tsv")
    dates = [parse_date(row["publicationDate"]) for row in listed if row["publicationDate"]]
    return [
        count(
            "NACSIS: TR understood",
            (understood(" / ".join(filter(None, [row["title"], row["creator"]]))) for row in listed),
        ),
        count("NACSIS: dates understood", (date is not None for date in dates)),
        count("NACSIS: dates that give a year", (bool(date and date.year) for date in dates)),
    ]


ON_THE_COLLECTION = {"imperfect": recall.imperfect, "wrong-hits": wrong_hits, "absent": recall.absent}
SECTIONS = ["cases", "japan-marc", "aozora", *ON_THE_COLLECTION, "true-readings", "readings", "nacsis"]


def searches(sections: list[str], corpus: Path, es_url: str, every: int) -> Iterator[Figure]:
    if "cases" in sections:
        yield cases(es_url)
    if "japan-marc" in sections:
        yield from japan_marc(corpus, es_url)
    if "aozora" in sections:
        yield from aozora(corpus, es_url, every)
    if measures := [measure for name, measure in ON_THE_COLLECTION.items() if name in sections]:
        collection = collect(corpus)
        with loaded(es_url, *collection.deliveries) as catalogue:
            yield Figure("records of the collection loaded", catalogue.search(limit=1).total, len(collection.books))
            for measure in measures:
                yield from measure(catalogue, collection, every)
    if "true-readings" in sections:
        yield from recall.true_readings(corpus, es_url, every)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    corpus = os.environ.get("MOKUROKU_CORPUS")
    parser.add_argument("--corpus", type=Path, default=corpus, required=not corpus, help="default: MOKUROKU_CORPUS")
    parser.add_argument("--es-url", help="also run the searches on this Elasticsearch")
    parser.add_argument(
        "--only", nargs="+", choices=SECTIONS, default=SECTIONS, metavar="NAME", help="run these sections: %(choices)s"
    )
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth query of the long sections")
    parser.add_argument(
        "--misses", action="store_true", help="list the failed queries, from imperfect to true-readings"
    )
    arguments = parser.parse_args()
    if arguments.every < 1:
        parser.error("--every must be 1 or more")

    def show(figures: Iterable[Figure], where: str = "") -> None:
        for figure in figures:
            print(f"{figure.name:56}{where:15}{figure.share:7.1%}  {figure.counted:,} of {figure.total:,}", flush=True)
            for miss in figure.misses if arguments.misses else ():
                print(f"    {miss}")

    for url in ["", *filter(None, [arguments.es_url])]:
        show(searches(arguments.only, arguments.corpus, url, arguments.every), "elasticsearch" if url else "embedded")
    if "readings" in arguments.only:
        show(readings(arguments.corpus))
    if "nacsis" in arguments.only:
        show(nacsis(arguments.corpus))


if __name__ == "__main__":
    main()

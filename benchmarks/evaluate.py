"""Measures how well records are found, on public data. docs/keys.md has the method and the figures.

Queries are made from the source files with pymarc, ICU and the small tables here, never with mokuroku's keys.
"""

import argparse
import csv
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from uuid import uuid4

import icu
import pymarc

from mokuroku import Catalogue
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


class Figure(NamedTuple):
    name: str
    right: int
    total: int

    @property
    def share(self) -> float:
        return self.right / self.total


def _count(name: str, outcomes: Iterable[bool]) -> Figure:
    listed = list(outcomes)
    return Figure(name, sum(listed), len(listed))


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE, restval=""))


def _hiragana(text: str) -> str:
    return re.sub("[ァ-ヶ]", lambda match: chr(ord(match[0]) - 0x60), text)


def _katakana(text: str) -> str:
    return re.sub("[ぁ-ゖ]", lambda match: chr(ord(match[0]) + 0x60), text)


@contextmanager
def _catalogue(es_url: str, delivery: bytes) -> Iterator[Catalogue]:
    with TemporaryDirectory() as home:
        (Path(home) / "mokuroku.toml").touch()
        (file := Path(home) / "delivery").write_bytes(delivery)
        with Catalogue(
            home, config=f"{home}/mokuroku.toml", es_url=es_url, db_url="", index=f"evaluate-{uuid4().hex}"
        ) as catalogue:
            catalogue.ingest(file)
            try:
                yield catalogue
            finally:
                catalogue._workspace.engine.drop(1)


def _as_trc(books: Iterable[tuple[str, str]]) -> bytes:
    return "".join(
        f"***MB{number:<15}FI\r\n251A0001 {title}\r\n551A0001 {reading}\r\n"
        for number, (title, reading) in enumerate(books)
    ).encode()


def cases(es_url: str) -> Figure:
    rows = _rows(CASES)
    with _catalogue(es_url, _as_trc((row["title"], row["reading"]) for row in rows)) as catalogue:
        found = ([hit.id for hit in catalogue.search(row["query"], field="title", limit=100).hits] for row in rows)
        expected = ((f"trc:{number}", row["expect"] == "hit") for number, row in enumerate(rows))
        return _count(
            "search.tsv", ((record in ids) == hit for ids, (record, hit) in zip(found, expected, strict=True))
        )


def _known_item_queries(record: pymarc.Record) -> Iterator[tuple[str, Field, str]]:
    """The name of each form that this record can be asked for in, the field, and the query."""

    def text(field: pymarc.Field | None) -> str:
        return str(field.get("a", "")).rstrip(" ./:=;,") if field else ""

    def in_script(field: pymarc.Field | None, script: str) -> str:
        link = f"{field.tag}-{str(field.get('6', ''))[4:6]}/{script}" if field else None
        return text(next((each for each in record.get_fields("880") if each.get("6") == link), None))

    title, author = record.get("245"), record.get("700")
    kana, romaji = in_script(title, "$1"), in_script(title, "(B")
    natural = "".join({"ワ": "ハ", "エ": "ヘ", "オ": "ヲ"}.get(word, word) for word in kana.split())
    yield "title as written", "title", text(title)
    yield "hiragana, natural particles", "title", _hiragana(natural)
    yield "half-width kana", "title", _half_width(kana)
    yield "NDL's romaji", "title", romaji
    # Words that the kana reading leaves in letters, such as iPhone, are not romaji.
    respelt = (
        word if word in kana.lower() else re.sub("|".join(_HEPBURN_TO_KUNREI), lambda m: _HEPBURN_TO_KUNREI[m[0]], word)
        for word in romaji.lower().split()
    )
    yield "Kunrei", "title", " ".join(respelt)
    if len(digits := re.sub("[^0-9X]", "", text(record.get("020")).partition(" ")[0])) in (10, 13):
        nine = digits[-10:-1]
        check = -sum(int(digit) * weight for digit, weight in zip(nine, range(10, 1, -1), strict=True)) % 11
        yield "ISBN-10", "isbn", f"{nine}{'X' if check == 10 else check}"
    yield "author in kanji", "author", text(author).replace(", ", "")
    yield "author in hiragana", "author", _hiragana(in_script(author, "$1").replace(", ", ""))


def japan_marc(corpus: Path, es_url: str) -> list[Figure]:
    """Found means among the first 20 hits."""
    delivery = (corpus / "japan-marc-233.mrc").read_bytes()
    outcomes: dict[str, list[bool]] = {}
    with _catalogue(es_url, delivery) as catalogue:
        for record in filter(None, pymarc.MARCReader(delivery)):
            for form, field, query in _known_item_queries(record):
                if query:
                    ids = [hit.id for hit in catalogue.search(query, field=field).hits]
                    outcomes.setdefault(form, []).append(f"jpmarc:{record['001'].data}" in ids)
    return [_count(f"JAPAN/MARC: {form}", each) for form, each in outcomes.items()]


def aozora(corpus: Path, es_url: str, every: int = 1) -> list[Figure]:
    """All the works are loaded with their readings. Right means that the first hit has that work's title."""
    works = [(row["title"].strip(), row["title_reading"]) for row in _rows(corpus / "aozora-works.tsv")]
    with _catalogue(es_url, _as_trc((title, _katakana(reading)) for title, reading in works)) as catalogue:

        def first(query: str) -> str:
            return "".join(hit.title for hit in catalogue.search(query, field="title", limit=1).hits)

        return [
            _count("Aozora: title as written", (first(title) == title for title, _ in works[::every])),
            _count("Aozora: reading", (first(reading) == title for title, reading in works[::every] if reading)),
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
        return re.sub(r"[\W_]", "", _hiragana(reading)).translate(_LARGE_KANA)

    pairs = {(row["title"], row["title_reading"]) for row in _rows(corpus / "aozora-works.tsv")}
    titles = [
        pair for pair in pairs if re.search("[一-鿿]", pair[0]) and not re.search("[0-9A-Za-z０-９Ａ-Ｚａ-ｚ]", pair[0])
    ]
    for engine, alone in _libraries_alone().items():
        yield _count(f"readings: {engine} alone", (level(alone(title)) == level(right) for title, right in titles))
        ours = (level(generate_reading(title, engine)) == level(right) for title, right in titles)
        yield _count(f"readings: mokuroku with {engine}", ours)


def nacsis(corpus: Path) -> list[Figure]:
    """A title is understood if its parts hold all its text and no dividing mark is left inside one."""

    def understood(text: str) -> bool:
        parsed = parse(text)
        parts = [part for _, part in parsed.titles] + parsed.statements
        whole = sorted(re.sub(r"\W", "", "".join(parts))) == sorted(re.sub(r"\W", "", text))
        return whole and bool(parsed.titles) and not any(re.search(" [:=;/.] ", part) for _, part in parsed.titles)

    rows = _rows(corpus / "nacsis-books-10000.tsv")
    dates = [parse_date(row["publicationDate"]) for row in rows if row["publicationDate"]]
    return [
        _count(
            "NACSIS: TR understood",
            (understood(" / ".join(filter(None, [row["title"], row["creator"]]))) for row in rows),
        ),
        _count("NACSIS: dates understood", (date is not None for date in dates)),
        _count("NACSIS: dates that give a year", (bool(date and date.year) for date in dates)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    corpus = os.environ.get("MOKUROKU_CORPUS")
    parser.add_argument("--corpus", type=Path, default=corpus, required=not corpus, help="default: MOKUROKU_CORPUS")
    parser.add_argument("--es-url", help="also run the searches on this Elasticsearch")
    arguments = parser.parse_args()

    def show(figures: Iterable[Figure], where: str = "") -> None:
        for figure in figures:
            print(f"{figure.name:42}{where:15}{figure.share:7.1%}  {figure.right:,} of {figure.total:,}", flush=True)

    for url in ["", *filter(None, [arguments.es_url])]:
        figures = [cases(url), *japan_marc(arguments.corpus, url), *aozora(arguments.corpus, url)]
        show(figures, "elasticsearch" if url else "embedded")
    show(readings(arguments.corpus))
    show(nacsis(arguments.corpus))


if __name__ == "__main__":
    main()

"""Reads the public corpus into books, and loads them into a catalogue that lasts for one measurement."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import NamedTuple
from uuid import uuid4

import pymarc

from benchmarks.words import KANJI, hiragana, katakana, plain
from mokuroku import Catalogue

HELD_OUT = 500
AOZORA = "trc:1"
"""How the id of an Aozora work begins."""


class Person(NamedTuple):
    family: str
    given: str = ""
    family_reading: str = ""
    given_reading: str = ""
    family_romaji: str = ""


class Book(NamedTuple):
    """A record as its source has it. Hits are judged by this, not by what mokuroku made of it."""

    id: str
    title: str
    reading: str = ""
    subtitle: str = ""
    subtitle_reading: str = ""
    volume: str = ""
    author: str = ""
    """The first author, as a reader would write the name."""
    people: tuple[Person, ...] = ()
    statement: str = ""
    publisher: str = ""
    date: str = ""
    isbn: str = ""
    other_text: str = ""

    @property
    def text(self) -> str:
        names = (f"{person.family} {person.given}" for person in self.people)
        parts = [self.title, self.subtitle, self.volume, self.statement, *names, self.publisher, self.other_text]
        return " | ".join(filter(None, parts))


class Collection(NamedTuple):
    books: dict[str, Book]
    absent_titles: list[str]
    deliveries: list[bytes]


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE, restval=""))


@contextmanager
def loaded(es_url: str, *deliveries: bytes) -> Iterator[Catalogue]:
    with TemporaryDirectory() as home:
        (Path(home) / "mokuroku.toml").touch()
        files = [Path(home) / f"delivery-{number}" for number in range(len(deliveries))]
        for file, delivery in zip(files, deliveries, strict=True):
            file.write_bytes(delivery)
        with Catalogue(
            home, config=f"{home}/mokuroku.toml", es_url=es_url, db_url="", index=f"evaluate-{uuid4().hex}"
        ) as catalogue:
            if errors := catalogue.ingest(*files).errors:
                raise RuntimeError(f"the corpus was not loaded: {errors}")
            try:
                yield catalogue
            finally:
                catalogue._workspace.engine.drop(1)


def as_trc(books: Iterable[Book]) -> bytes:
    def lines(book: Book) -> Iterator[str]:
        fields = [("251A", book.title), ("251B", book.subtitle), ("251D", book.volume)]
        fields += [("551A", katakana(book.reading)), ("451A", katakana(book.subtitle_reading))]
        for person in book.people[:1]:
            name = "／".join(filter(None, [person.family, person.given]))
            reading = "，".join(filter(None, [person.family_reading, person.given_reading]))
            fields += [("251F", f"{name}∥著"), ("751A", katakana(reading)), ("751B", name)]
        yield f"***MB{book.id.removeprefix('trc:'):<15}FI\r\n"
        yield from (f"{tag}0001 {data}\r\n" for tag, data in sorted(fields) if data)

    return "".join(line for book in books for line in lines(book)).encode()


def _as_nacsis(books: Iterable[Book]) -> bytes:
    def record(book: Book) -> str:
        title = " / ".join(filter(None, [book.title + book.subtitle, book.statement]))
        publication = " , ".join(filter(None, [book.publisher, book.date]))
        return f"<{book.id.removeprefix('nacsis:')}>\nTR:{title}\nPUB:[出版地不明] : {publication}\n"

    return "".join(map(record, books)).encode()


def marc_text(field: pymarc.Field | None, code: str = "a") -> str:
    return str(field.get(code, "")).rstrip(" ./:=;,") if field else ""


def in_script(record: pymarc.Record, field: pymarc.Field | None, script: str) -> str:
    """$a of the linked 880: `$1` is kana and `(B` is romaji."""
    link = f"{field.tag}-{str(field.get('6', ''))[4:6]}/{script}" if field else None
    return marc_text(next((each for each in record.get_fields("880") if each.get("6") == link), None))


def _japan_marc(delivery: bytes) -> Iterator[Book]:
    def person(record: pymarc.Record, field: pymarc.Field) -> Person:
        family, _, given = marc_text(field).partition(", ")
        family_reading, _, given_reading = in_script(record, field, "$1").partition(", ")
        return Person(family, given, family_reading, given_reading, in_script(record, field, "(B").partition(",")[0])

    for record in filter(None, pymarc.MARCReader(delivery)):
        title, publication = record.get("245"), record.get("260") or record.get("264")
        people = tuple(person(record, field) for field in record.get_fields("100", "700"))
        yield Book(
            f"jpmarc:{record['001'].data}",
            marc_text(title),
            hiragana(in_script(record, title, "$1")).replace(" ", ""),
            subtitle=marc_text(title, "b"),
            volume=marc_text(title, "n").partition(" (")[0],
            author=people[0].family + people[0].given if people else "",
            people=people,
            statement=marc_text(title, "c"),
            publisher=marc_text(publication, "b"),
            date=marc_text(publication, "c"),
            isbn=marc_text(record.get("020")).partition(" ")[0],
            other_text=" | ".join(field.format_field() for field in record.fields if "245" <= field.tag < "800"),
        )


def _aozora(corpus: Path) -> Iterator[Book]:
    for number, row in enumerate(rows(corpus / "aozora-works.tsv")):
        person = Person(*(row[column] for column in Person._fields))
        book = Book(
            f"{AOZORA}{number:07}",
            row["title"].strip(),
            hiragana(row["title_reading"]),
            author=person.family + person.given if re.match(KANJI, person.family) else person.family,
            people=(person,),
        )
        # Aozora has no column for the volume, and gives it as a subtitle after a sort number.
        if volume := re.fullmatch(r"(?:\d+ )?[(（]?([上中下]巻?|第[一二三四五六七八九十]+巻)[)）]?", row["subtitle"]):
            yield book._replace(volume=volume[1])
        else:
            yield book._replace(subtitle=row["subtitle"], subtitle_reading=row["subtitle_reading"])


def _nacsis(corpus: Path) -> Iterator[Book]:
    """The subtitle is all that follows the title proper, with its dividing mark."""
    for row in rows(corpus / "nacsis-books-10000.tsv"):
        title = re.split(r" [:=;.] ", row["title"])[0]
        author = re.match(rf"({KANJI}{{2,4}}?(?:{KANJI}|[ぁ-ゖ]{{2,3}})) ?\[?[編共]?著", row["creator"])
        yield Book(
            f"nacsis:{row['ncid']}",
            title,
            subtitle=row["title"].removeprefix(title),
            author=author[1] if author else "",
            statement=row["creator"],
            publisher=row["publisher"],
            date=row["publicationDate"],
        )


def kana_reading(row: dict[str, str]) -> str:
    """MADB lists readings with commas between, some of them in letters."""
    readings = (hiragana(each).replace(" ", "") for each in row["reading"].split(","))
    return next((each for each in readings if re.fullmatch("[ぁ-ゖー・]+", each)), "")


def _madb(corpus: Path) -> Iterator[Book]:
    for number, row in enumerate(rows(corpus / "madb-titles.tsv")):
        yield Book(f"trc:2{number:07}", row["title"].strip(), kana_reading(row), volume=row["volume"])


def collect(corpus: Path) -> Collection:
    """Every source together, less some titles that no other record has anywhere in its text."""
    marc = (corpus / "japan-marc-233.mrc").read_bytes()
    whole, written = list(_japan_marc(marc)), [*_aozora(corpus), *_madb(corpus), *_nacsis(corpus)]
    everything = "\n".join(plain(book.text) for book in whole + written)
    drawn = Random("absent").sample([book.title for book in written if len(book.title) >= 4], 3 * HELD_OUT)
    absent = [title for title in drawn if everything.count(plain(title)) == 1][:HELD_OUT]
    kept = [book for book in written if book.title not in absent]
    trc = as_trc(book for book in kept if book.id.startswith("trc:"))
    nacsis = _as_nacsis(book for book in kept if book.id.startswith("nacsis:"))
    return Collection({book.id: book for book in whole + kept}, absent, [marc, trc, nacsis])

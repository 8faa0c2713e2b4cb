"""Parses the public corpus into books, and loads them into a temporary catalogue."""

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

from benchmarks.japanese import KANJI, hiragana, katakana, normalise
from mokuroku import Catalogue

ABSENT_TITLE_COUNT = 500
AOZORA_ID_PREFIX = "trc:1"


class Person(NamedTuple):
    family: str
    given: str = ""
    family_reading: str = ""
    given_reading: str = ""
    family_romaji: str = ""


class Book(NamedTuple):
    """Describes a record as its source has it. Hits are judged by this, not by what mokuroku made of it."""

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
        """Return all the book's text, with ` | ` between its parts."""
        names = (f"{person.family} {person.given}" for person in self.people)
        parts = [self.title, self.subtitle, self.volume, self.statement, *names, self.publisher, self.other_text]
        return " | ".join(filter(None, parts))


class Collection(NamedTuple):
    """Contains the books by id, the titles that were kept out of them, and the files that load the books."""

    books: dict[str, Book]
    absent_titles: list[str]
    deliveries: list[bytes]

    def with_delivery(self, delivery: bytes, books: Iterable[Book]) -> "Collection":
        """Return the collection with one more file, which loads these books."""
        all_books = self.books | {book.id: book for book in books}
        return Collection(all_books, self.absent_titles, [*self.deliveries, delivery])


def read_tsv(path: Path) -> list[dict[str, str]]:
    """Return the rows of a tab-separated file that has a header."""
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE, restval=""))


@contextmanager
def temporary_catalogue(es_url: str, *deliveries: bytes) -> Iterator[Catalogue]:
    """Yield a catalogue of the deliveries, and delete it afterwards. An empty `es_url` means the embedded engine."""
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
    """Return the books as a TRC MARC delivery."""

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
    """Return the books as a NACSIS-CAT delivery."""

    def record(book: Book) -> str:
        title = " / ".join(filter(None, [book.title + book.subtitle, book.statement]))
        publication = " , ".join(filter(None, [book.publisher, book.date]))
        return f"<{book.id.removeprefix('nacsis:')}>\nTR:{title}\nPUB:[出版地不明] : {publication}\n"

    return "".join(map(record, books)).encode()


def marc_text(field: pymarc.Field | None, code: str = "a") -> str:
    """Return a subfield without its closing punctuation, or "" if there is none."""
    return str(field.get(code, "")).rstrip(" ./:=;,") if field else ""


def linked_880_text(record: pymarc.Record, field: pymarc.Field | None, script: str) -> str:
    """Return $a of the field's 880 in a script: `$1` is kana and `(B` is romaji."""
    link = f"{field.tag}-{str(field.get('6', ''))[4:6]}/{script}" if field else None
    for alternate in record.get_fields("880"):
        if alternate.get("6") == link:
            return marc_text(alternate)
    return ""


def japan_marc_books(delivery: bytes) -> Iterator[Book]:
    """Yield the books of a JAPAN/MARC file."""

    def person(record: pymarc.Record, field: pymarc.Field) -> Person:
        family, _, given = marc_text(field).partition(", ")
        family_reading, _, given_reading = linked_880_text(record, field, "$1").partition(", ")
        return Person(
            family, given, family_reading, given_reading, linked_880_text(record, field, "(B").partition(",")[0]
        )

    for record in filter(None, pymarc.MARCReader(delivery)):
        title, publication = record.get("245"), record.get("260") or record.get("264")
        people = tuple(person(record, field) for field in record.get_fields("100", "700"))
        yield Book(
            f"jpmarc:{record['001'].data}",
            marc_text(title),
            hiragana(linked_880_text(record, title, "$1")).replace(" ", ""),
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


def _aozora_books(corpus: Path) -> Iterator[Book]:
    for number, row in enumerate(read_tsv(corpus / "aozora-works.tsv")):
        person = Person(*(row[column] for column in Person._fields))
        book = Book(
            f"{AOZORA_ID_PREFIX}{number:07}",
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


def _nacsis_books(corpus: Path) -> Iterator[Book]:
    """Yield the NACSIS-CAT books. The subtitle is all that follows the title proper, with its dividing mark."""
    for row in read_tsv(corpus / "nacsis-books-10000.tsv"):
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
    """Return the first all-kana reading of a MADB row, which lists several, some of them in Latin letters."""
    readings = (hiragana(reading).replace(" ", "") for reading in row["reading"].split(","))
    return next((reading for reading in readings if re.fullmatch("[ぁ-ゖー・]+", reading)), "")


def _madb_books(corpus: Path) -> Iterator[Book]:
    for number, row in enumerate(read_tsv(corpus / "madb-titles.tsv")):
        yield Book(f"trc:2{number:07}", row["title"].strip(), kana_reading(row), volume=row["volume"])


def build_collection(corpus: Path) -> Collection:
    """Combine every source, leaving out some titles that no other record has anywhere in its text."""
    marc = (corpus / "japan-marc-233.mrc").read_bytes()
    marc_books = list(japan_marc_books(marc))
    tsv_books = [*_aozora_books(corpus), *_madb_books(corpus), *_nacsis_books(corpus)]
    all_text = "\n".join(normalise(book.text) for book in marc_books + tsv_books)
    candidates = Random("absent").sample(
        [book.title for book in tsv_books if len(book.title) >= 4], 3 * ABSENT_TITLE_COUNT
    )
    absent = [title for title in candidates if all_text.count(normalise(title)) == 1][:ABSENT_TITLE_COUNT]
    kept = [book for book in tsv_books if book.title not in absent]
    trc = as_trc(book for book in kept if book.id.startswith("trc:"))
    nacsis = _as_nacsis(book for book in kept if book.id.startswith("nacsis:"))
    return Collection({book.id: book for book in marc_books + kept}, absent, [marc, trc, nacsis])

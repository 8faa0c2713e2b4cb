"""A copy has one history, whichever sources speak of it and in whatever order their files are loaded.

A plain model plays a library. Each day it does one thing to its books or its copies, and says so in one dated file:
a list, TRC MARC or MARC 21. Its shelves on the last day are the expected catalogue.
"""

import json
from dataclasses import dataclass, field
from datetime import date, timedelta
from random import Random

import pytest

from tests.support.records import delete, holding, marc, patch, whole
from tests.support.seeded import rounds

DAYS = 18
NUMBERS = [1, 2, 3, 4]
LOCATIONS = ["一般", "書庫", "児童", "郷土"]
TITLES = [
    "川辺の四季", "星の料理帖", "古い詩集", "旅行案内", "銀河鉄道", "昆虫図鑑", "村の歴史", "ねこのひるね",
    "算数パズル", "宇宙開発", "江戸落語", "野球入門", "茶道具", "オーロラ紀行", "点字楽譜", "発酵食品",
    "将棋定跡", "南極探検", "折り紙", "気象予報", "盆栽", "万葉秀歌",
]  # fmt: skip


def isbn(serial):
    digits = f"9784999{serial:05d}"
    total = sum(int(digit) * weight for digit, weight in zip(digits, [1, 3] * 6, strict=True))
    return f"{digits}{-total % 10}"


@dataclass(eq=False)
class Book:
    title: str
    number: str
    isbns: list
    """Every ISBN that it has had. The last is its present one."""
    source: str = ""
    """Is `trc` or `marc`, or empty while only lists know the book."""
    level: int = 0
    merged_into: "Book | None" = None
    carried: set = field(default_factory=set)
    """The copies in the latest version of its MARC record."""

    @property
    def survivor(self):
        return self.merged_into.survivor if self.merged_into else self

    @property
    def id(self):
        return f"{self.source}:{self.number}" if self.source else "brief"


@dataclass
class Copy:
    book: Book
    location: str = ""
    call_number: str = ""
    is_held: bool = True


class Library:
    def __init__(self, seed):
        self.random = Random(seed)
        self.day = date(2026, 1, 1)
        self.files = {}  # by name
        self.books = []
        self.copies = {}  # by registration number
        self.versioned_records = []  # each with the suffix of its file
        self.trc_holdings = {}  # by registration number: the book that TRC last sent it for
        self.marc_holdings = {}  # by registration number: the book that its holdings record names
        self.unshared_isbns = set()  # a row has named a book by one of these alone, so no other book may take it
        self.isbn_count = 0
        self.new_book([])
        self.new_book([self.new_isbn()])
        self.send_trc_book(self.new_book([self.new_isbn()], "trc"))
        self.send_marc_book(self.new_book([self.new_isbn()], "marc"))

    def live_one_day(self):
        """Do something that can be done today. An action that cannot sends no file."""
        actions = [self.send_list] * 8 + [
            self.withdraw_by_list,
            self.catalogue_book,
            self.correct_isbn,
            self.reuse_isbn,
            self.merge_books,
            self.send_trc_holding,
            self.patch_trc_holding,
            self.delete_trc_holding,
            self.carry_copy_in_trc_book,
            self.send_marc_holding,
            self.delete_marc_holding,
            self.carry_copy_in_marc_book,
            self.drop_copy_from_marc_book,
            self.repeat_versioned_record,
        ] * 2
        today = self.day
        while self.day == today:
            self.pick(actions)()

    def shelves(self):
        """Return the book, title, location and call number of each copy that is held."""
        return {
            number: (copy.book.id, copy.book.title, copy.location, copy.call_number)
            for number, copy in self.copies.items()
            if copy.is_held
        }

    def pick(self, choices):
        return self.random.choice(choices) if choices else None

    def send(self, suffix, content, is_versioned=False):
        self.files[f"{self.day:%Y%m%d}.{suffix}"] = content
        self.day += timedelta(1)
        if is_versioned:
            self.versioned_records.append((suffix, content))

    def repeat_versioned_record(self):
        self.send(*self.pick(self.versioned_records))

    # Books

    def new_isbn(self):
        self.isbn_count += 1
        return isbn(self.isbn_count)

    def new_book(self, isbns, source=""):
        serial = len(self.books)
        self.books.append(Book(TITLES[serial], str(26000001 + serial), isbns, source))
        return self.books[-1]

    def live_books(self, *sources):
        return [book for book in self.books if book.source in sources and not book.merged_into]

    def catalogue_book(self):
        """TRC sends a book that only lists knew, or else a new one."""
        book = self.pick([book for book in self.live_books("") if book.isbns]) or self.new_book([self.new_isbn()])
        book.source = "trc"
        self.send_trc_book(book)

    def correct_isbn(self):
        book = self.pick(self.live_books("trc", "marc"))
        book.isbns.append(self.new_isbn())
        if book.source == "marc":
            self.send_marc_book(book)
        elif self.pick([True, False]):
            self.send_trc_book(book)
        else:
            book.level += 1
            record = patch(book.number, book.level, f"010A {book.isbns[-1]}", date=f"{self.day:%Y%m%d}")
            self.send("dat", record, is_versioned=True)

    def reuse_isbn(self):
        reused = self.pick(self.pick(self.live_books("trc", "marc")).isbns)
        if reused not in self.unshared_isbns:
            self.send_trc_book(self.new_book([reused], "trc"))

    def merge_books(self):
        if len(self.live_books("trc")) < 2:
            return
        duplicate, survivor = self.random.sample(self.live_books("trc"), 2)
        duplicate.merged_into = survivor
        for copy in self.copies.values():
            copy.book = copy.book.survivor
        self.send_trc_book(survivor, deletes=duplicate.number)

    def numbers_of(self, survivor):
        """Return the book, and those that were merged into it."""
        return [book for book in self.books if book.survivor is survivor]

    # Copies

    def held_numbers(self, source):
        return [number for number, copy in self.copies.items() if copy.is_held and copy.book.source == source]

    def pick_copy(self, source):
        """Return a number and a book of the source. A number usually stays with the book that it has."""
        number = self.pick(NUMBERS)
        if number in self.copies and self.copies[number].book.source == source and self.random.random() < 0.8:
            return number, self.copies[number].book
        return number, self.pick(self.live_books(source))

    def new_class(self):
        return str(self.random.randrange(100, 1000))

    # Lists

    def send_list(self):
        """Send a list that has some of the columns, and leaves some of its cells empty."""
        columns = [name for name in ("書誌ID", "ISBN", "書名", "配架場所", "請求記号") if self.random.random() < 0.6]
        rows = [self.list_copy(number, columns) for number in self.random.sample(NUMBERS, self.pick([1, 2, 3]))]
        lines = [",".join(row.get(name, "") for name in ["登録番号", *columns]) for row in rows if row]
        if lines:
            self.send("csv", "\n".join([",".join(["登録番号", *columns]), *lines, ""]))

    def list_copy(self, number, columns):
        """Return the copy's row, or None if these columns cannot say which book it is."""
        copy = self.copies.get(number)
        stays = copy is not None and self.random.random() < 0.8
        book = copy.book if stays else self.pick(self.live_books("", "trc", "marc"))
        named_as = self.pick(self.numbers_of(book))
        cells = {
            "書誌ID": named_as.id if book.source else "",
            "ISBN": self.pick(named_as.isbns) or "",
            "書名": named_as.title,
            "配架場所": self.pick([*LOCATIONS, ""]),
            "請求記号": self.pick([self.new_class(), self.new_class(), ""]),
        }
        row = {name: cells[name] for name in columns}
        if not columns or not (stays or self.identifies(row, book)):
            return None
        if copy is None or copy.book is not book:
            if not {"配架場所", "請求記号"} <= row.keys() and copy is not None:
                return None  # The design does not say whether a number takes its old shelf to another book.
            copy = self.copies[number] = Copy(book)
        copy.location = row.get("配架場所", copy.location)
        copy.call_number = row.get("請求記号", copy.call_number)
        copy.is_held = True
        return row | {"登録番号": self.pick([str(number), f"{number:06d}"])}

    def identifies(self, row, book):
        """Return whether the row alone says that it is of this book."""
        if not book.source:
            return "書名" in row and ("ISBN" in row or not book.isbns)
        if "書誌ID" in row or {"ISBN", "書名"} <= row.keys():
            return True
        if "ISBN" in row and sum(row["ISBN"] in other.isbns for other in self.books) == 1:
            self.unshared_isbns.add(row["ISBN"])
            return True
        return False

    def withdraw_by_list(self):
        if number := self.pick(list(self.copies)):
            self.copies[number].is_held = False
            column, cell = self.pick([("除籍日", f"{self.day:%Y/%m/%d}"), ("状態", "除籍")])
            self.send("csv", f"登録番号,{column}\n{number},{cell}\n")

    # TRC MARC

    def send_trc_book(self, book, *items, deletes=None):
        book.level += 1
        version = {"level": book.level, "date": f"{self.day:%Y%m%d}"}
        record = whole(book.number, book.title, f"010A {book.isbns[-1]}", *items, deletes=deletes, **version)
        self.send("dat", record, is_versioned=True)

    def shelve_by_trc(self, number, book):
        """Put the copy on a new shelf, and return the items that say so. TRC's call number begins with the location."""
        location, class_number = self.pick(LOCATIONS), self.new_class()
        self.copies[number] = Copy(book, location, f"{location} {class_number}")
        self.trc_holdings[number] = book
        return f"902A {location}", f"903A {class_number}"

    def send_trc_holding(self):
        number, book = self.pick_copy("trc")
        self.send("dat", holding(book.number, f"{number:06d}", *self.shelve_by_trc(number, book)))

    def carry_copy_in_trc_book(self):
        number, book = self.pick_copy("trc")
        self.send_trc_book(book, f"901A {number:06d}", *self.shelve_by_trc(number, book))

    def patch_trc_holding(self):
        number = self.pick(self.held_numbers("trc"))
        if number in self.trc_holdings and self.trc_holdings[number].survivor is self.copies[number].book:
            book = self.copies[number].book
            items = self.shelve_by_trc(number, book)
            self.send("dat", patch(book.number, None, *items, date="", type="ML", registration=f"{number:06d}"))

    def delete_trc_holding(self):
        """TRC withdraws a copy of one of its books, even one that only a list has spoken of."""
        if number := self.pick(self.held_numbers("trc")):
            self.copies[number].is_held = False
            self.trc_holdings.pop(number, None)
            self.send("dat", delete(self.copies[number].book.number, type="ML", registration=f"{number:06d}"))

    # MARC 21

    def send_marc(self, number, *fields, **leader):
        record = marc(number, *fields, agency="LIB", version=f"{self.day:%Y%m%d}000000.0", **leader)
        self.send("mrc", record, is_versioned=True)

    def shelve_by_marc(self, number, book, tag):
        """Put the copy on a new shelf, and return the field that says so."""
        copy = self.copies[number] = Copy(book, self.pick(LOCATIONS), self.new_class())
        call_number_code = {"852": "h", "952": "o"}[tag]
        return f"{tag}   $c{copy.location}${call_number_code}{copy.call_number}$p{number}"

    def send_marc_book(self, book, *fields, added=()):
        """Send a new version, with those of the last one's copies that the book still has."""
        kept = {number for number in book.carried if self.copies[number].is_held and self.copies[number].book is book}
        book.carried = kept | set(added)
        for number in book.carried:
            self.marc_holdings.pop(number, None)  # The copy has moved out of its holdings record.
        items = [self.shelve_by_marc(number, book, self.pick(["852", "952"])) for number in sorted(book.carried)]
        self.send_marc(book.number, f"020   $a{book.isbns[-1]}", f"245 00$a{book.title}", *items, *fields)

    def carry_copy_in_marc_book(self):
        number, book = self.pick_copy("marc")
        self.send_marc_book(book, added=[number])

    def drop_copy_from_marc_book(self):
        """Koha marks an item as withdrawn, or a record no longer has a copy that it carried."""
        if number := self.pick(self.held_numbers("marc")):
            copy = self.copies[number]
            copy.is_held = False
            if number in copy.book.carried and self.pick([True, False]):
                self.send_marc_book(copy.book)
            else:
                self.send_marc_book(copy.book, f"952   $01$c{copy.location}$o{copy.call_number}$p{number}")

    def send_marc_holding(self):
        number, book = self.pick_copy("marc")
        self.marc_holdings[number] = book
        book.carried.discard(number)  # The copy has moved out of the book's record.
        self.send_marc(f"h{number}", f"004 {book.number}", self.shelve_by_marc(number, book, "852"), type="x ")

    def delete_marc_holding(self):
        number = self.pick(self.held_numbers("marc"))
        if number in self.marc_holdings and self.marc_holdings[number] is self.copies[number].book:
            self.copies[number].is_held = False
            del self.marc_holdings[number]
            self.send_marc(f"h{number}", type="x ", status="d")


def shelves(site):
    """Return what `Library.shelves` does, from the catalogue. No copy may be on it twice."""
    found = {}
    for document in map(json.loads, site.ok("export").out.splitlines()):
        book_id = "brief" if document["source"] == "brief" else document["id"]
        assert document["holdings"] or book_id != "brief"
        for copy in document["holdings"]:
            number = int(copy["registration_number"])
            assert number not in found
            found[number] = (book_id, document["title"], copy.get("location", ""), copy.get("call_number", ""))
    return found


def check_history(seed, site, site_in_order):
    library = Library(seed)
    for _ in range(DAYS):
        library.live_one_day()
    paths = [site.file(content, name=name) for name, content in library.files.items()]

    site_in_order.ok("ingest", *paths)
    assert shelves(site_in_order) == library.shelves()

    twice = library.random.sample(paths * 2, len(paths) * 2)
    for start in range(0, len(twice), 15):
        site.ok("ingest", *twice[start : start + 15])
    assert shelves(site) == library.shelves()
    assert site.export() == site_in_order.export()
    site.ok("verify")


@pytest.mark.parametrize("seed", range(rounds(10)))
def test_copies_end_on_the_models_shelves_in_any_order_and_loaded_twice(new_site, seed):
    check_history(seed, new_site(), new_site())


def test_the_same_holds_on_postgresql_and_elasticsearch(new_site):
    check_history(0, new_site("elasticsearch", "postgresql"), new_site())

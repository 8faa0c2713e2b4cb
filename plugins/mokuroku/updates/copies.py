"""Works out a copy's state and its book from all that any source has said of it. docs/holdings.md gives the rules.

The statements are applied earliest first, each against the catalogue as it now stands.
"""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from mokuroku.formats.change import Action
from mokuroku.formats.copy_list.copy import ListedCopy
from mokuroku.formats.ids import is_book
from mokuroku.formats.trc import record as trc
from mokuroku.updates.copy_books import Book, Books, described_by, is_another_book, share_an_isbn, titles_disagree
from mokuroku.updates.copy_statements import Item, Statement
from mokuroku.updates.current import Copy
from mokuroku.updates.findings import Finding, FindingKind
from mokuroku.updates.timeline import StoredChange, chronological
from mokuroku.updates.versions import resolve

SHELF_COLUMNS = ("call_number", "branch", "location", "volume", "accessioned", "status")
"""The columns of a list that describe the copy itself. Each is also a field of `Holding`."""

_NOT_OF_THE_BOOK = {*SHELF_COLUMNS, "registration_number", "columns", "cells"} - {"volume"}
_BOOK_COLUMNS = frozenset(ListedCopy.__struct_fields__) - _NOT_OF_THE_BOOK
_NAMING_COLUMNS = frozenset(["record_id", "isbn", "other_isbns", "title"])
_NOT_IN_TRC = ("branch", "status")
_TRC_ITEMS = {
    "location": {"902A"},
    "call_number": {"903A", "904A", "905A"},
    "volume": {"905A"},
    "accessioned": {"910A"},
}
"""The items with which a TRC patch overrides a value from another source."""


def _undated_override(statement: Statement, previous: Statement | None) -> tuple[str, Finding] | None:
    """Return a record's id and a finding, if an undated file overrides a dated list only by its time of arrival."""
    change = statement.change
    if previous and previous.row and previous.change.origin.is_dated and change.origin.needs_date:
        detail = f"{change.delivery} {previous.change.delivery}"
        return statement.record_id, Finding(FindingKind.UNDATED, change.part, detail)
    return None


class CopyHistory:
    """Applies one copy's statements, and has the result."""

    def __init__(self, statements: Iterable[Statement], books: Books) -> None:
        self.copy = Copy()
        self.is_owned = False
        """Whether the library has the copy: it has been stated, and not withdrawn since."""
        self.book: Book | None = None
        """The live record that it has joined. Without one, `copy.description` may make a brief record."""
        self.descriptions: list[ListedCopy] = []
        """Every description that rows have given of its book, each of which may have been a brief record."""
        self.reassigned_by: set[int] = set()
        """The deliveries that gave its number to plainly another book while the library had the copy."""
        self.source: Statement | None = None
        """The last statement that said that the library has it."""
        self.withdrawal: Statement | None = None
        """The withdrawal that is in force."""
        self._books = books
        self._carriers: list[Statement] = []
        """The statements by which catalogue records have had the copy, earliest first."""
        self._carriers_book = ""
        """The id that the last of them gave for the book. It is emptied if a row moves the copy."""
        self._trc_changes: list[StoredChange] = []
        self._change_of_book = ""
        self._undated_override: tuple[str, Finding] | None = None

        by_key = {statement.change.key: statement for statement in statements}
        for change in chronological(statement.change for statement in by_key.values()):
            statement, previous, before = by_key[change.key], self.withdrawal or self.source, self._state()
            self._apply(statement)
            if statement is (self.withdrawal or self.source):
                self._undated_override = _undated_override(statement, previous) if self._state() != before else None

    def _state(self) -> tuple[bool, Book | None, dict[str, str]]:
        return self.is_owned, self.book, dict(self.copy.values)

    def _apply(self, statement: Statement) -> None:
        if statement.row:
            self._apply_row(statement, statement.row)
        elif statement.item:
            self._apply_item(statement, statement.item)
        elif not statement.is_omission:
            self._apply_trc(statement)
        else:
            self._apply_omission(statement)

    def _own(self, statement: Statement, registration_number: str) -> None:
        self.is_owned = True
        self.source = statement
        self.copy.registration_number = registration_number
        self.withdrawal = None

    def _withdraw(self, statement: Statement) -> None:
        """Withdraw the copy. What is known of it is kept, except its status, in case it comes back."""
        self.is_owned = False
        self.copy.values.pop("status", None)
        self.withdrawal = statement

    def _carriers_like(self, statement: Statement) -> list[str]:
        """Return the ids of the records in a statement's format that have had the copy, earliest first."""
        return [carrier.record_id for carrier in self._carriers if carrier.change.is_trc == statement.change.is_trc]

    def _has_left(self, statement: Statement) -> bool:
        """Return whether its source has moved the copy from a statement's record. A delete there only tidies up."""
        record_ids = self._carriers_like(statement)
        return statement.record_id in record_ids and statement.record_id != record_ids[-1]

    def _known_book(self) -> Book:
        return self.book or described_by(self.copy.description)

    def _leave_book(self, statement: Statement, new: Book) -> None:
        """Forget the copy's book, as its number has come for another. A withdrawn copy's number begins afresh."""
        old = self._known_book()
        old_name = " ".join(filter(None, [old.title, old.id])) or f"ISBN {', '.join(old.isbns)}"
        new_name = new.title or "another book"
        self._change_of_book = f"{statement.change.origin.name} gave it to {new_name}; it was with {old_name}"
        self.book = None
        self._carriers_book = ""
        if self.is_owned:
            self.reassigned_by.add(statement.change.delivery)
            self.copy.description = ListedCopy()
            self.copy.values.pop("volume", None)
            self.copy.cells = {}
        else:
            self.copy = Copy()
            self.descriptions = []
            self._trc_changes = []

    def _join_record(self, statement: Statement, book_id: str) -> None:
        """Put the copy with the book that a catalogue record names. Until that is live, what rows said stands in."""
        named = self._books.by_id(book_id)
        if named and is_another_book(self._known_book(), named):
            self._leave_book(statement, named)
        elif self.book and not named:
            self.book = None
            self.copy.description = ListedCopy()
        if named and named.is_live:
            self.book = named
        self._carriers.append(statement)
        self._carriers_book = book_id

    def _apply_item(self, statement: Statement, item: Item) -> None:
        """Apply a MARC 21 or NACSIS-CAT copy, which replaces every value that its format can give.

        A withdrawn item describes only a copy that is not known, so that a later row can bring it back to its book.
        """
        if not (item.is_withdrawn and self.source):
            self._join_record(statement, item.book_id)
            self.copy.values |= {name: value for name, value in item.values.items() if name in SHELF_COLUMNS}
            self.copy.details = item.details
            self.copy.trc_contents = []
            self._own(statement, item.values["registration_number"])
        is_with_another_book = self._has_left(statement) and item.book_id != self._carriers_book
        if item.is_withdrawn and not is_with_another_book:
            self._withdraw(statement)

    def _apply_omission(self, statement: Statement) -> None:
        """Withdraw a copy that its record no longer has. A book's record cannot withdraw what is now another's."""
        is_with_another_book = is_book(statement.record_id) and statement.record_id != self._carriers_book
        if not (is_with_another_book or self._has_left(statement)):
            self._withdraw(statement)

    def _apply_trc(self, statement: Statement) -> None:
        """Apply TRC's whole record, patch or delete, by the rules for the versions of any other record."""
        change = statement.change
        is_whole = change.action == Action.WHOLE
        gives_book = is_whole or (change.action == Action.PATCH and change.names_a_copy)
        if not gives_book and self._has_left(statement):
            return
        is_deleted = self.withdrawal is not None and self.withdrawal.change.is_trc
        is_moved = self._carriers_like(statement)[-1:] not in ([], [statement.record_id])
        earlier = [] if is_whole and (is_deleted or is_moved) else self._trc_changes
        resolution = resolve([*earlier, change])
        if change.action == Action.DELETE:
            if not resolution.current:
                self._withdraw(statement)
            return
        layers = resolution.current or resolution.waiting
        if all(layer.digest != change.digest for layer in layers) or (is_deleted and not gives_book):
            return

        if gives_book:
            self._join_record(statement, statement.record_id)
        self._trc_changes = layers
        if resolution.current or self.is_owned:
            self._take_trc_values(change)
            self._own(statement, change.part.removeprefix(trc.holding_part("")))

    def _take_trc_values(self, change: StoredChange) -> None:
        """Let TRC's items show, in place of the values from other sources that this change speaks of."""
        self.copy.trc_contents = [layer.content for layer in self._trc_changes]
        if change.action == Action.WHOLE:
            self.copy.values = {name: value for name, value in self.copy.values.items() if name in _NOT_IN_TRC}
            self.copy.details = []
            return
        patched = {key[:4] for key in trc.decode(change.content)}
        for name, items in _TRC_ITEMS.items():
            if items & patched:
                self.copy.values.pop(name, None)

    def _apply_row(self, statement: Statement, row: ListedCopy) -> None:
        """Apply a row, which says only what its columns say. A withdrawal describes only a copy that is not known."""
        is_withdrawal = statement.change.action == Action.DELETE
        if not (is_withdrawal and self.source):
            self._place_row(statement, row)
            self.copy.values |= {name: getattr(row, name) for name in SHELF_COLUMNS if name in row.columns}
            self.copy.cells = {heading: cells for heading, cells in (self.copy.cells | row.cells).items() if cells}
            self._own(statement, row.registration_number)
        if is_withdrawal:
            self._withdraw(statement)

    def _book_for(self, row: ListedCopy, listed: Book, order_key: str) -> Book | None:
        """Return the record that a row means. That is the copy's own, unless the row is plainly of another book."""
        named = self._books.by_id(row.record_id) if is_book(row.record_id) else None
        if named and named.is_live:
            return named
        own, found = self.book, self._books.by_isbn(listed, order_key)
        if not own:
            return found
        if found:
            if share_an_isbn(own, listed):
                return found if titles_disagree(own, listed) and not titles_disagree(found, listed) else own
            return found if is_another_book(own, found) else own
        if not listed.title:
            return None if is_another_book(own, listed) else own
        # A row that lacks the ISBN's column may repeat a title that has disagreed with the record all along.
        repeats_title = "isbn" not in row.columns and row.title == self.copy.description.title
        return own if repeats_title or not titles_disagree(own, listed) else None

    def _place_row(self, statement: Statement, row: ListedCopy) -> None:
        """Find a row's book, and add what the row says of it to the description."""
        listed = described_by(row)
        book = self._book_for(row, listed, statement.change.origin.order_key)
        if row.registration_number and is_another_book(self._known_book(), book or listed):
            self._leave_book(statement, book or listed)
        if self.book and book and book.id != self.book.id:
            self._carriers_book = ""
        self.book = book

        columns = _BOOK_COLUMNS.intersection(row.columns) | {"count"}
        if not (row.record_id or row.isbn or row.title):
            columns -= _NAMING_COLUMNS
        elif not (row.title or book):
            columns -= {"title"}  # the brief record would be left without one
        description = replace(self.copy.description, **{name: getattr(row, name) for name in columns})
        self.copy.description = description
        if description not in self.descriptions:
            self.descriptions.append(description)

    @property
    def title_disagrees(self) -> bool:
        """Whether the title that rows give is none of its record's."""
        return self.book is not None and titles_disagree(self.book, described_by(self.copy.description))

    def _missing_book(self, source: Statement) -> Finding:
        part, description = source.change.part, self.copy.description
        if source.change.is_trc and self._books.by_id(self._carriers_book):
            return Finding(FindingKind.DELETED_BOOK, part, "its book was deleted")
        if source.change.is_trc:
            return Finding(FindingKind.NO_BOOK, part, "its book has not come")
        identifiers = [self._carriers_book or description.record_id]
        identifiers += [f"ISBN {isbn}" for isbn in described_by(description).isbns]
        if named := " or ".join(filter(None, identifiers)):
            return Finding(FindingKind.NO_BOOK, part, f"its book, {named}, is not in the catalogue")
        return Finding(FindingKind.NO_BOOK, part, "no row gives its ISBN, record id or title")

    def findings(self, book_id: str) -> Iterator[tuple[str, Finding]]:
        """Yield what `status` lists of the copy, each with a record's id. `book_id` is its book's, brief or not."""
        if self._undated_override:
            yield self._undated_override
        if not (self.is_owned and self.source):
            return
        number = self.copy.registration_number
        if not book_id:
            yield self.source.record_id, self._missing_book(self.source)
        if self._change_of_book:
            yield book_id or self.source.record_id, Finding(FindingKind.CHANGED_BOOK, number, self._change_of_book)
        if self.book and self.title_disagrees:
            detail = f"the list calls it {self.copy.description.title}, and the record {self.book.title}"
            yield book_id, Finding(FindingKind.TITLES_DISAGREE, number, detail)

"""The values that a query must match whole: titles, numbers, classes, links and facets."""

import unicodedata
from typing import Final

from mokuroku.documents.lending import SUBDIVIDER
from mokuroku.documents.model import Classification, Document, Fact, Form, Series
from mokuroku.index.columns import FormKeys
from mokuroku.index.entry import NUMBER_ORDERS
from mokuroku.keys.filing import plain_key
from mokuroku.keys.identifiers import isbn13, number_key

_LONGEST_TERM: Final = 200
_FEW: Final = 30
"""Up to so many values are quicker to look through than to hash."""
# Numbers that would only be noise in a search: every book of a week or a publisher shares them.
_NOT_SEARCHED: Final = frozenset(
    ["weekly_guide_issue", "publisher_code", "isbn_prefix", "publisher_id", "person_id", "first_seen_number"]
)


def term(value: str) -> str:
    return value[:_LONGEST_TERM]


def as_written(text: str) -> str:
    return term(" ".join(text.split()))


def with_symbols(text: str) -> str:
    """Ｃ＋＋入門 → c++入門, which the normalised key cannot tell from C#入門. Nothing, if it has no symbols."""
    plain = "".join(unicodedata.normalize("NFKC", text).casefold().split())
    return "" if plain.isalnum() or not plain else f" {plain}"  # no title as written begins with a space


def place(branch: str, location: str) -> str:
    """Both of one copy, so that a search for the two is not met by two copies."""
    return f"{branch}\t{location}"


def month(year: int, number: int | None) -> str:
    """A date without a month counts as January, so that it is in just one of a year's months."""
    return f"{year}-{number or 1}"


class TermLists:
    def __init__(self) -> None:
        self._values: dict[str, list[str]] = {}

    def by_name(self) -> dict[str, list[str]]:
        for name, values in self._values.items():
            if len(values) > _FEW:
                self._values[name] = list(dict.fromkeys(values))
        return self._values

    def add(self, name: str, value: str) -> None:
        if value:
            if (known := self._values.get(name)) is None:
                self._values[name] = [term(value)]
            elif len(known) > _FEW or term(value) not in known:
                known.append(term(value))

    def add_all(self, name: str, values: list[str]) -> None:
        for value in values:
            self.add(name, value)

    def add_title(self, title: Form, keys: FormKeys) -> None:
        """By these a query is known to be a whole title, and by which of its keys."""
        self.add("written", as_written(title.text))
        self.add("written", with_symbols(title.text))
        self.add_title_keys(keys, title.generated)

    def add_title_keys(self, keys: FormKeys, generated: bool) -> None:
        self.add_all("folded", keys.written)
        self.add_all("generated" if generated else "reading", keys.kana + keys.romaji)

    def add_numbers(self, record_ids: list[str], identifiers: list[Fact]) -> None:
        for record_id in record_ids:
            self.add("number", number_key(record_id.partition(":")[2]))
        for fact in identifiers:
            if fact.kind not in _NOT_SEARCHED:
                self.add("number", number_key(fact.value))
                self.add("number", isbn13(fact.value) if fact.kind.endswith("isbn") else "")

    def add_classes(self, classes: list[Classification]) -> None:
        """Every beginning of an NDC number, as it is matched by prefix. Its first digit is the facet."""
        for each in classes:
            if each.scheme.startswith("ndc"):
                key = plain_key(each.number)[:12]
                self.add("ndc", key[:1] if key[:1].isdigit() else "")
                self.add_all("class", [key[: size + 1] for size in range(len(key))])
            elif each.scheme == "ndlc":
                self.add("number", number_key(each.number))
                self.add("class", plain_key(each.number))

    def add_headings(self, document: Document, series: dict[str, Series]) -> None:
        """What the filters by a heading match. The form that a heading had when it was delivered still does."""
        self.add("work", document.work)
        for creator in document.creators:
            self.add_all("author", [plain_key(creator.text), creator.current and plain_key(creator.current)])
        for at, (key, each) in enumerate(series.items()):
            names = [key, each.current and plain_key(each.text), each.subseries and key + plain_key(each.subseries)]
            self.add_all("series", [f"{min(at, len(NUMBER_ORDERS) - 1)}{name}" for name in names if name])
        for subject in document.subjects:
            self.add("former_subject", subject.current and subject.text)
            for text in (subject.current, subject.text) if subject.current else (subject.text,):
                self.add_all("above", [plain_key(text[: cut.start()]) for cut in SUBDIVIDER.finditer(text)])
        self.add_all("former_publisher", [each.text for each in document.publishers if each.current])

    def add_facets(self, document: Document) -> None:
        self.add("source", document.source)
        self.add("year", str(document.year or ""))
        self.add("month", month(document.year, document.month) if document.year else "")
        self.add("decade", f"{document.year // 10}0-{document.year // 10}9" if document.year else "")
        self.add_all("genre", document.genres)
        self.add_all("language", document.languages)
        self.add("material", document.material)
        self.add_all("audience", [code.label or code.code for code in document.codes if code.kind == "audience"])
        self.add_all("publisher", [each.shown for each in document.publishers if each.kind == "publisher"])
        self.add_all("subject", [each.shown for each in document.subjects])
        self.add("forthcoming", "true" if document.status == "forthcoming" else "false")
        self.add("held", "true" if document.holdings else "false")

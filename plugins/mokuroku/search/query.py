"""A reader's search → a plan. The query passes through the same keys as the data."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from mokuroku.choices import FIELDS, MATCHES, Field, Match
from mokuroku.errors import QueryError
from mokuroku.index.entry import EDGE, FACETS, GROUPS
from mokuroku.index.plan import Condition, Phrase, Terms, all_of, any_of, is_nothing
from mokuroku.index.terms import as_written, term, with_symbols
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import typed_numbers
from mokuroku.keys.romaji import typed_keys
from mokuroku.keys.spellings import typed_spellings

MOST_CHARACTERS = 1000
MOST_WORDS = 64
MOST_FILTER_VALUES = 50

FILTERS = (*FACETS, "authority", "kind")

# The columns of each field, best first. Each step of the ranking adds the next of them.
_STEPS: dict[str, list[tuple[str, ...]]] = {
    "any": [("title",), ("author",), ("series", "subject", "publisher", "contents"), ("notes",)],
    "title": [("title",), ("contents",)],
    **{group: [(group,)] for group in ("author", "subject", "series", "publisher")},
}
_WORD = re.compile(r'["“”＂]([^"“”＂]*)["“”＂]|([^\s"“”＂]+)')
_ROLE = re.compile(r"(?<=\w)[∥‖]\S*|(?<=[^\x00-\x7f])(?://|／／)\S*")
# タカシ・カワサキ is two words, and finds カワサキ, タカシ. I/O is one.
_DIVIDER = re.compile(r"(?<=[^\x00-\x7f])[・･，、／,/]")
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1f\ud800-\udfff]")
_HALF_A_SYLLABLE = re.compile("(?<=[aiueon])[b-df-hj-np-tv-z]{1,3}$")
_KEYS_IN_A_QUERY = 200
_YEARS = re.compile("([0-9]{4})?(?:-|\\.\\.)([0-9]{4})?")


class Clause(NamedTuple):
    text: str
    field: Field = "any"
    match: Match = "words"


class Word(NamedTuple):
    """The keys that one word or quoted phrase may mean."""

    spelt: list[str]
    romaji: list[str]
    numbers: list[str]


def _word(text: str, most: int) -> Word:
    spelt = typed_spellings(text)[:most]
    return Word(spelt, typed_keys(spelt[0])[:most] if spelt else [], typed_numbers(text))


def words(text: str) -> list[Word]:
    """Words of nothing but symbols are left out, as they are from keys."""
    found = _WORD.findall(_ROLE.sub("", text))
    texts = [piece for quoted, bare in found for piece in ([quoted] if quoted else _DIVIDER.split(bare))]
    if len(texts) > MOST_WORDS:
        texts = [quoted or bare for quoted, bare in found]
    most = max(3, _KEYS_IN_A_QUERY // (len(texts) or 1) // 2)
    return [word for word in (_word(each, most) for each in texts) if word.spelt]


def _in(columns: tuple[str, ...], keys: Sequence[str], start: str = "", end: str = "") -> Condition:
    return any_of(*(Phrase(columns, f"{start}{key}{end}") for key in keys))


def _terms(name: str, values: Sequence[str]) -> Terms:
    return Terms(name, tuple(dict.fromkeys(term(value) for value in values if value)))


class _Text:
    """One clause, as conditions on any set of columns."""

    def __init__(self, clause: Clause) -> None:
        self.field, self.match = clause.field, clause.match
        unquoted = quoted[1] if (quoted := _WORD.fullmatch(clause.text.strip())) and quoted[1] else clause.text
        self.written = [_terms("written", [as_written(each) for each in (clause.text, unquoted)])]
        self.written.append(_terms("written", [with_symbols(unquoted)]))
        self.words = words(clause.text)
        self.whole = _word(_ROLE.sub("", clause.text), most=12)
        if self.match == "prefix" and self.whole.spelt:
            # Whoever has typed "wagah" so far has not finished a syllable.
            self.whole.romaji.extend(typed_keys(_HALF_A_SYLLABLE.sub("", self.whole.spelt[0])))

    def within(self, columns: tuple[str, ...], *, romaji: bool = True) -> Condition:
        whole = self.whole.spelt + (self.whole.romaji if romaji else [])
        if self.match != "words" or not self.words:
            return _in(columns, whole, EDGE, EDGE if self.match == "whole" else "")
        each_word = (
            any_of(_in(columns, word.spelt + (word.romaji if romaji else [])), self._number(word))
            for word in self.words
        )
        # Romaji may be divided where the reading is not, and a vowel merge across the division.
        run_together = self.whole.romaji if romaji and len(self.words) > 1 else []
        return any_of(all_of(*each_word), _in(columns, run_together))

    def _number(self, word: Word) -> Condition:
        numbers = word.numbers if self.field == "any" else []
        return any_of(_terms("isbn", numbers), _terms("number", numbers))

    def conditions(self) -> tuple[Condition, list[Condition]]:
        """What matches, and the tiers: docs/keys.md lists them in words."""
        steps = _STEPS[self.field]
        delivered = tuple(column for step in steps for column in step)
        generated = tuple(f"{column}_generated" for column in delivered if column in GROUPS)
        match, tiers = self.within(delivered + generated), list(self._tiers(steps))
        if self.field in ("any", "title"):
            match = any_of(match, *self._whole_titles(), self._generated(), self._number(self.whole))
        return match, [tier for tier in dict.fromkeys(tiers) if not is_nothing(tier)]

    def _whole_titles(self) -> list[Terms]:
        spelt, romaji = self.whole.spelt, self.whole.romaji
        return [*self.written, _terms("folded", spelt), _terms("reading", spelt), _terms("reading", romaji)]

    def _generated(self) -> Terms:
        return _terms("generated", self.whole.spelt + self.whole.romaji)

    def _tiers(self, steps: list[tuple[str, ...]]) -> Iterator[Condition]:
        spelt, romaji = self.whole.spelt, self.whole.romaji
        is_title = self.field in ("any", "title")
        if is_title:
            yield from self._whole_titles()
            yield from (_terms(name, self.whole.numbers) for name in ("isbn", "number") if self.field == "any")
        else:
            yield _in(steps[0], spelt + romaji, EDGE, EDGE)
        yield _in(steps[0], spelt, EDGE)
        yield self.within(steps[0], romaji=False)
        columns: tuple[str, ...] = ()
        for step in steps:
            if step == ("author",) and columns:
                yield _in(step, spelt + romaji, EDGE, EDGE)
            yield self.within(columns := columns + step)
        if is_title:
            yield self._generated()
            yield self.within(("title", "title_generated"))


def _conditions(clause: Clause) -> tuple[Condition, list[Condition]]:
    if clause.field not in FIELDS:
        raise QueryError(f"no field {clause.field!r}; the fields are {', '.join(FIELDS)}")
    if clause.match not in MATCHES:
        raise QueryError(f"match is one of {', '.join(MATCHES)}, not {clause.match!r}")
    if clause.field == "ndc":
        return all_of(*(_terms("class", [fold(each)]) for each in clause.text.split())), []
    if clause.field == "isbn":
        own, other = (_terms(name, typed_numbers(clause.text)) for name in ("isbn", "number"))
        return any_of(own, other), [own] if own.values else []
    return _Text(clause).conditions()


def is_called(text: str) -> Condition:
    """The text is one of the entry's names, whole."""
    whole = _word(_UNPRINTABLE.sub(" ", text), most=12)
    return any_of(_terms("folded", whole.spelt), _terms("reading", whole.spelt + whole.romaji))


def _years(value: str) -> Sequence[str]:
    """`2010-2019`, with either end left open, or one year."""
    if span := _YEARS.fullmatch(value):
        return [str(year) for year in range(max(int(span[1] or 0), 1000), min(int(span[2] or 9999), 2199) + 1)]
    return [value]


def _filter(name: str, values: Sequence[str]) -> Condition:
    if name not in FILTERS:
        raise QueryError(f"no filter {name!r}; the filters are {', '.join(FILTERS)}")
    if len(values) > MOST_FILTER_VALUES:
        raise QueryError(f"the filter {name} has {len(values)} values; the limit is {MOST_FILTER_VALUES}")
    values = [_UNPRINTABLE.sub(" ", value) for value in values]
    if name == "ndc":
        return _terms("class", [fold(value) for value in values])
    if name == "year":
        return _terms(name, [year for value in values for year in _years(value)])
    return _terms("link" if name == "authority" else name, values)


def conditions(
    clauses: Sequence[Clause], filters: Mapping[str, Sequence[str]]
) -> tuple[Condition, tuple[Condition, ...]]:
    """Every clause and filter must hold. A title clause decides the ranking, or else the first one."""
    if (size := sum(len(clause.text) for clause in clauses)) > MOST_CHARACTERS:
        raise QueryError(f"the query has {size:,} characters; the limit is {MOST_CHARACTERS:,}")
    cleaned = [clause._replace(text=_UNPRINTABLE.sub(" ", clause.text)) for clause in clauses if clause.text.strip()]
    if (count := sum(len(_WORD.findall(clause.text)) for clause in cleaned)) > MOST_WORDS:
        raise QueryError(f"the query has {count} words; the limit is {MOST_WORDS}")
    parts = [_conditions(clause) for clause in sorted(cleaned, key=lambda clause: clause.field != "title")]
    narrowed = (_filter(name, values) for name, values in filters.items() if values)
    return all_of(*(match for match, _ in parts), *narrowed), tuple(parts[0][1]) if parts else ()

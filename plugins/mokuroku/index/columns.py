"""Collects the keys of a document's texts into the index's columns, where a query may match any substring."""

from collections.abc import Sequence
from typing import Final

from mokuroku.documents.model import Form, Heading
from mokuroku.index.entry import COLUMN_LETTERS, EDGE, START_SIZE
from mokuroku.keys.character_class import CharacterClass
from mokuroku.keys.folding import fold_words, join_words
from mokuroku.keys.readings import generate_reading
from mokuroku.keys.romaji import romaji_key
from mokuroku.keys.script_tokens import indexed_script_tokens
from mokuroku.keys.spellings import divided_keys, normalised_keys, particle_spellings, undivided_keys

_MAX_SINGLE_WORD_LENGTH: Final = 5
"""A reading without spaces that is longer than this probably has several words."""

_LENGTH_DIGITS: Final = "0123456789"
_LONG_MARK_OR_LATIN: Final = CharacterClass("ーｰA-Za-zＡ-Ｚａ-ｚ")
_PARTICLES: Final = "ノトオワハニエヘガデモ"


class FormKeys:
    """The keys of one form of a title, name or subject."""

    def __init__(self, written: list[str]) -> None:
        self.written = written
        """The normalised keys of its text and other spellings."""
        self.divided: list[str] = []
        """The kana keys of its readings, with spaces between their words."""
        self.romaji: list[str] = []
        """The romaji keys of its readings."""

    @property
    def kana(self) -> list[str]:
        """The kana keys without their spaces."""
        return [join_words(key) for key in self.divided]

    def add_reading(self, reading: str) -> None:
        """Add the kana and romaji keys of every spelling of a reading."""
        for key in divided_keys(reading):
            for spelling in particle_spellings(key, self.written[0]):
                self.divided.append(spelling)
                self.romaji.append(romaji_key(spelling))


def form_keys(form: Form) -> FormKeys:
    """Return the keys of all a form's spellings and readings."""
    keys = FormKeys(undivided_keys(form.text))
    for spelling in form.other_spellings:
        keys.written += undivided_keys(spelling)
    if form.reading:
        keys.add_reading(form.reading)
    for reading in form.other_readings:
        keys.add_reading(reading)
    return keys


def _searchable_words(readings: list[str]) -> list[str]:
    """Return the words of the readings, without particles and without the words of an earlier reading."""
    words: list[str] = []
    first_reading_of: dict[str, int] = {}
    for reading_index, reading in enumerate(readings):
        for index, word in enumerate(reading.split()):
            is_particle = index > 0 and len(word) == 1 and word in _PARTICLES
            if not is_particle and first_reading_of.setdefault(word, reading_index) == reading_index:
                words.append(word)
    return words


class Columns:
    """Accumulates the keys of one document, by column.

    A reading goes into its column only as its romaji key, which is enough for a long query. A short query must match
    from the start of a word, so the prefix of each word of a reading is collected too.
    """

    def __init__(self) -> None:
        self._keys: dict[str, dict[str, None]] = {}  # The inner dictionaries are ordered sets.
        self._word_prefixes: list[str] = []

    def add(self, group: str, form: Form) -> FormKeys:
        """Add a form to a group of columns, such as "author", and return its keys."""
        keys = form_keys(form)
        self.add_keys(group, keys.written)
        reading_column = f"{group}_generated" if form.generated else group
        self.add_keys(reading_column, keys.romaji)
        if keys.divided:
            self._add_reading_words(reading_column, form, keys)
        if group not in ("title", "subtitle"):
            self._add_distinctive_tokens(form.text)
            for spelling in form.other_spellings:
                self._add_distinctive_tokens(spelling)
        if isinstance(form, Heading):
            self._add_heading_variants(group, form)
        return keys

    def add_all(self, group: str, forms: Sequence[Form]) -> None:
        for form in forms:
            self.add(group, form)

    def add_text(self, group: str, text: str) -> None:
        """Add a text that has no reading, such as a note."""
        if text:
            self.add_keys(group, normalised_keys(text))
            if group != "notes":
                self._add_distinctive_tokens(text)

    def add_script_tokens(self, column: str, forms: Sequence[Form]) -> None:
        """Add the script tokens of these forms and of their see-from forms."""
        for form in forms:
            for text in (form.text, *form.other_spellings):
                self.add_keys(column, indexed_script_tokens(text))
            if isinstance(form, Heading) and form.other_forms:
                self.add_script_tokens(column, form.other_forms)

    def add_keys(self, column: str, keys: list[str]) -> None:
        """Add finished keys to a column, leaving out empty and repeated ones."""
        column_keys = self._keys.setdefault(column, {})
        for key in keys:
            if key:
                column_keys[key] = None

    def joined(self) -> dict[str, str]:
        """Return each column's keys as one string, with `EDGE` on both sides of every key."""
        return {column: f"{EDGE}{EDGE.join(keys)}{EDGE}" for column, keys in self._keys.items() if keys}

    def word_prefixes(self) -> str:
        """Return the word prefixes of all the readings, each followed by a space."""
        return "".join(self._word_prefixes)

    def _add_heading_variants(self, group: str, heading: Heading) -> None:
        """Add a heading's see-from and related forms, and its text with its qualifier and without its article."""
        for other in heading.other_forms:
            self.add(group, other)
        for related in heading.related_forms:
            keys = form_keys(related)
            self.add_keys(f"{group}_related", keys.written + keys.romaji)
        if heading.qualifier:
            self.add_text(group, f"{heading.shown} {heading.qualifier}")
        if heading.non_filing:
            self.add_text(group, heading.text[heading.non_filing :])

    def _add_reading_words(self, column: str, form: Form, keys: FormKeys) -> None:
        """Add what a short query needs to match the words of a form's readings."""
        if column == "contents_generated":
            # This reading is a guess, and a book may have hundreds, so a short query matches only its first word.
            first_word = keys.divided[0].partition(" ")[0]
            self._add_word_prefixes(column, [first_word])
            return
        self._add_word_prefixes(column, _searchable_words(keys.divided))
        if len(form.reading) > _MAX_SINGLE_WORD_LENGTH and " " not in form.reading and not form.generated:
            # The cataloguer did not divide the reading, so use the dictionary's words where the two agree.
            delivered = keys.kana[0]
            generated_words = fold_words(generate_reading(form.text, "pykakasi")).split()
            self._add_word_prefixes(column, [word for word in generated_words if word in delivered])
        if "ー" in form.reading or "ｰ" in form.reading:
            self._add_distinctive_tokens(form.reading)

    def _add_word_prefixes(self, column: str, words: list[str]) -> None:
        """Add a token for each word's kana key, and one for its romaji key.

        A token is the column's letter, the key's length up to 9, and its first characters: `a5トウキヨ`.
        """
        letter = COLUMN_LETTERS[column]
        romaji_keys = romaji_key(EDGE.join(words)).split(EDGE)
        for key in words + romaji_keys:
            length = _LENGTH_DIGITS[min(len(key), 9)]
            self._word_prefixes.append(f"{letter}{length}{key[:START_SIZE]} ")

    def _add_distinctive_tokens(self, text: str) -> None:
        """Add the script tokens that have a long mark or are Latin words.

        The other keys cannot tell these apart: they take ヒーロー for ひろ, and find NPO in Allan Poe.
        """
        if _LONG_MARK_OR_LATIN.occurs_in(text):
            tokens = [token for token in indexed_script_tokens(text) if "ー" in token or token[0].islower()]
            self.add_keys("typed_elsewhere", tokens)

"""The keys that a query may match inside of, gathered by column."""

from collections.abc import Sequence
from typing import Final

from librt.strings import StringWriter
from mypy_extensions import i32, i64

from mokuroku.documents.model import Form, Heading
from mokuroku.index.entry import COLUMN_LETTERS, EDGE, START_SIZE
from mokuroku.keys.folding import close_up, fold_words
from mokuroku.keys.particles import natural_spellings
from mokuroku.keys.readings import generate_reading
from mokuroku.keys.repertoire import Repertoire
from mokuroku.keys.romaji import sound_key
from mokuroku.keys.runs import runs_either_way
from mokuroku.keys.spellings import closed_keys, divided_keys, normalised_keys

_LONGEST_WORD: Final = 5
_LONG_MARK_OR_LETTER: Final = Repertoire("ーｰA-Za-zＡ-Ｚａ-ｚ")
_PARTICLES: Final = "ノトオワハニエヘガデモ"


class FormKeys:
    def __init__(self, written: list[str]) -> None:
        self.written = written
        self.divided: list[str] = []
        """The kana keys, with spaces between their words."""
        self.romaji: list[str] = []

    @property
    def kana(self) -> list[str]:
        return [close_up(each) for each in self.divided]

    def add_reading(self, reading: str) -> None:
        for divided in divided_keys(reading):
            for spelling in natural_spellings(divided, self.written[0]):
                self.divided.append(spelling)
                self.romaji.append(sound_key(spelling))


def form_keys(form: Form) -> FormKeys:
    keys = FormKeys(closed_keys(form.text))
    for spelling in form.other_spellings:
        keys.written += closed_keys(spelling)
    if reading := form.reading:
        keys.add_reading(reading)
    for reading in form.other_readings:
        keys.add_reading(reading)
    return keys


def _words(readings: list[str]) -> list[str]:
    """A particle begins nothing that a reader would ask for."""
    words: list[str] = []
    for reading in readings:
        known = words[:]
        for at, word in enumerate(reading.split()):
            if (len(word) > 1 or not at or word not in _PARTICLES) and word not in known:
                words.append(word)
    return words


class Columns:
    """A reading is in its column only as its romaji key. That is enough for a long query; a short one uses `starts`."""

    def __init__(self) -> None:
        self._keys: dict[str, dict[str, None]] = {}
        self._starts = StringWriter()

    def add(self, group: str, form: Form) -> FormKeys:
        keys = form_keys(form)
        self.add_keys(group, keys.written)
        column = f"{group}_generated" if form.generated else group
        self.add_keys(column, keys.romaji)
        if column == "contents_generated":  # a guess, and one of hundreds: a short query meets only its beginning
            self._add_starts(column, [each.partition(" ")[0] for each in keys.divided[:1]])
        elif keys.divided:
            self._add_reading_words(column, form, keys)
        if group not in ("title", "subtitle"):
            self._add_telling_runs(form.text)
            for text in form.other_spellings:
                self._add_telling_runs(text)
        if isinstance(form, Heading):
            for other in form.other_forms:
                self.add(group, other)
            for related in form.related_forms:
                others = form_keys(related)
                self.add_keys(f"{group}_related", others.written + others.romaji)
            if form.qualifier:
                self.add_text(group, f"{form.shown} {form.qualifier}")
            if form.non_filing:
                self.add_text(group, form.text[form.non_filing :])
        return keys

    def add_all(self, group: str, forms: Sequence[Form]) -> None:
        for form in forms:
            self.add(group, form)

    def add_text(self, group: str, text: str) -> None:
        if text:
            self.add_keys(group, normalised_keys(text))
            if group != "notes":
                self._add_telling_runs(text)

    def add_typed(self, column: str, forms: Sequence[Form]) -> None:
        for form in forms:
            for text in (form.text, *form.other_spellings):
                self.add_keys(column, runs_either_way(text))
            if isinstance(form, Heading) and form.other_forms:
                self.add_typed(column, form.other_forms)

    def add_keys(self, column: str, keys: list[str]) -> None:
        if (known := self._keys.get(column)) is None:
            known = self._keys[column] = {}
        for key in keys:
            if key:
                known[key] = None

    def _add_reading_words(self, column: str, form: Form, keys: FormKeys) -> None:
        self._add_starts(column, _words(keys.divided))
        if len(form.reading) > _LONGEST_WORD and " " not in form.reading and not form.generated:
            self._guess_starts(column, form.text, keys.kana[0])
        if "ー" in form.reading or "ｰ" in form.reading:
            self._add_telling_runs(form.reading)

    def _add_telling_runs(self, text: str) -> None:
        """Words with long marks, and Latin words. The other keys take ヒーロー for ひろ, and have NPO in Allan Poe."""
        if _LONG_MARK_OR_LETTER.is_in(text):
            self.add_keys(
                "typed_elsewhere", [each for each in runs_either_way(text) if "ー" in each or each[0].islower()]
            )

    def _add_starts(self, column: str, words: list[str]) -> None:
        """For each word, in kana and as romaji: its column, its length, and its first letters."""
        letter, starts = i32(ord(COLUMN_LETTERS[column])), self._starts
        for word in words + sound_key(EDGE.join(words)).split(EDGE):
            size = i64(len(word))
            starts.append(letter)
            starts.append(i32(ord("0") + min(size, 9)))
            for at in range(min(size, START_SIZE)):
                starts.append(i32(ord(word[at])))
            starts.append(i32(ord(" ")))

    def _guess_starts(self, column: str, text: str, undivided: str) -> None:
        """A cataloguer who does not divide a reading leaves that to a dictionary, where the two agree."""
        words = fold_words(generate_reading(text, "pykakasi")).split()
        self._add_starts(column, [word for word in words if word in undivided])

    def joined(self) -> dict[str, str]:
        return {column: f"{EDGE}{EDGE.join(keys)}{EDGE}" for column, keys in self._keys.items() if keys}

    def starts(self) -> str:
        return self._starts.getvalue()

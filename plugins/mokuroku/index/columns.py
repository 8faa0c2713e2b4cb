"""The keys that a query may match inside of, gathered by column."""

from collections.abc import Sequence

from mokuroku.documents.model import Form, Heading
from mokuroku.index.entry import EDGE
from mokuroku.keys.folding import close_up
from mokuroku.keys.particles import natural_spellings
from mokuroku.keys.romaji import reading_keys
from mokuroku.keys.spellings import divided_keys, normalised_keys


class FormKeys:
    def __init__(self) -> None:
        self.written: list[str] = []
        self.kana: list[str] = []
        self.romaji: list[str] = []

    def add_reading(self, reading: str, written: str) -> None:
        for divided in divided_keys(reading):
            for spelling in natural_spellings(divided, written):
                self.kana.append(close_up(spelling))
                self.romaji += reading_keys(spelling)


def form_keys(form: Form) -> FormKeys:
    keys, written = FormKeys(), divided_keys(form.text)
    for spelling in form.other_spellings:
        written += divided_keys(spelling)
    for key in written:
        keys.written.append(close_up(key))
    if form.reading:
        keys.add_reading(form.reading, written[0])
    for reading in form.other_readings:
        keys.add_reading(reading, written[0])
    return keys


class Columns:
    def __init__(self) -> None:
        self._keys: dict[str, dict[str, None]] = {}

    def add(self, group: str, form: Form) -> FormKeys:
        keys = form_keys(form)
        self.add_keys(group, keys.written)
        if form.generated:
            # Kana are their own reading, so only their romaji is a guess.
            self.add_keys(f"{group}_generated", [key for key in keys.kana if key not in keys.written] + keys.romaji)
        else:
            self.add_keys(group, keys.kana)
            self.add_keys(group, keys.romaji)
        if isinstance(form, Heading):
            for other in form.other_forms:
                self.add(group, other)
        return keys

    def add_all(self, group: str, forms: Sequence[Form]) -> None:
        for form in forms:
            self.add(group, form)

    def add_text(self, group: str, text: str) -> None:
        if text:
            self.add_keys(group, normalised_keys(text))

    def add_keys(self, column: str, keys: list[str]) -> None:
        if (known := self._keys.get(column)) is None:
            known = self._keys[column] = {}
        for key in keys:
            if key:
                known[key] = None

    def joined(self) -> dict[str, str]:
        return {column: f"{EDGE}{EDGE.join(keys)}{EDGE}" for column, keys in self._keys.items() if keys}

"""Lists all the keys of a text, so that a person can see why two spellings match. `mokuroku keys` prints them."""

from msgspec import Struct

from mokuroku.choices import ReadingEngine
from mokuroku.keys.folding import fold, fold_words, join_words
from mokuroku.keys.hepburn import hepburn
from mokuroku.keys.identifiers import query_number_keys
from mokuroku.keys.readings import generate_reading
from mokuroku.keys.romaji import SHORT_KEY_LENGTH, query_romaji_keys, romaji_key, to_kunrei
from mokuroku.keys.sorting import sort_key
from mokuroku.keys.spellings import normalised_keys, particle_spellings


class Keys(Struct):
    """The keys of one text."""

    text: str
    normalised: str
    spellings: list[str]
    """Every normalised key, such as the one without ruby."""
    reading: str
    """The reading in katakana, generated as for a record that was delivered without one."""
    words: list[str]
    """The words of the reading."""
    kana: list[str]
    """The reading's normalised key, and the same with its particles as written."""
    hepburn: str
    romaji: list[str]
    """The romaji keys of the reading, or of the text if it is romaji itself."""
    numbers: list[str]
    sort: str

    def shared_with(self, other: "Keys") -> dict[str, list[str]]:
        """Return the keys of this text that are substrings of a key of the other, by kind of key.

        As in a search, a query of a few syllables matches a reading only from the start of a word.
        """
        romaji_keys = query_romaji_keys(self.normalised)
        compared = {
            "normalised": (self.spellings, other.spellings),
            "kana": (self.spellings, other.kana),
            "romaji": (self.romaji if romaji_keys else [], other.romaji),
            "numbers": (self.numbers, other.numbers),
        }
        query_keys = romaji_keys or [romaji_key(self.normalised)]
        if len(query_keys[0]) <= SHORT_KEY_LENGTH and not _matches_from_a_word(query_keys, other.words):
            del compared["kana"], compared["romaji"]
        shared = {}
        for kind, (own_keys, other_keys) in compared.items():
            matching = [key for key in own_keys if any(key in other_key for other_key in other_keys)]
            if matching:
                shared[kind] = matching
        return shared


def _matches_from_a_word(romaji_keys: list[str], words: list[str]) -> bool:
    """Return whether one of the romaji keys matches a reading from the start of one of its words."""
    suffixes = ("".join(words[start:]) for start in range(len(words)))
    return any(romaji_key(fold(suffix)).startswith(tuple(romaji_keys)) for suffix in suffixes)


def explain(text: str, engine: ReadingEngine = "sudachi") -> Keys:
    """Return the keys of a text. A lone surrogate in it becomes a question mark."""
    text = text.encode("utf-8", "replace").decode()
    normalised = fold(text)
    reading = generate_reading(text, engine)
    kana_keys = particle_spellings(fold_words(reading), normalised)
    romaji_keys = query_romaji_keys(normalised) if normalised.isascii() else [romaji_key(key) for key in kana_keys]
    return Keys(
        text=text,
        normalised=normalised,
        spellings=normalised_keys(text),
        reading=reading.replace(" ", ""),
        words=reading.split(),
        kana=[join_words(key) for key in kana_keys],
        hepburn=hepburn(reading),
        romaji=list(dict.fromkeys(to_kunrei(key) for key in romaji_keys)),
        numbers=query_number_keys(text),
        sort=sort_key(reading),
    )

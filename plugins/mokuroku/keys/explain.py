"""The keys of a text, laid out so that a person can see why two spellings meet."""

from msgspec import Struct

from mokuroku.choices import ReadingEngine
from mokuroku.keys import romaji
from mokuroku.keys.folding import close_up, fold, fold_words
from mokuroku.keys.hepburn import hepburn
from mokuroku.keys.identifiers import typed_numbers
from mokuroku.keys.particles import natural_spellings
from mokuroku.keys.readings import generate_reading
from mokuroku.keys.sorting import sort_key
from mokuroku.keys.spellings import normalised_keys


class Keys(Struct):
    text: str
    normalised: str
    spellings: list[str]
    """Every normalised key, such as the one without ruby."""
    reading: str
    """In katakana. It is generated, as for a record that was delivered without one."""
    words: list[str]
    """The reading, divided."""
    kana: list[str]
    """The reading's normalised key, and the same with its particles as written."""
    hepburn: str
    romaji: list[str]
    """The romaji keys of the reading, or of the text if it is romaji itself."""
    numbers: list[str]
    sort: str

    def shared_with(self, other: "Keys") -> dict[str, list[str]]:
        """The keys of this text that stand inside a key of the other, by kind.

        A few syllables meet a reading only from the start of a word, as they do in a search.
        """
        typed = romaji.typed_keys(self.normalised)
        kinds = {
            "normalised": (self.spellings, other.spellings),
            "kana": (self.spellings, other.kana),
            "romaji": (self.romaji if typed else [], other.romaji),
            "numbers": (self.numbers, other.numbers),
        }
        sounds = typed or [romaji.sound_key(self.normalised)]
        endings = [romaji.sound_key(fold("".join(other.words[at:]))) for at in range(len(other.words))]
        if len(sounds[0]) <= romaji.FEW_SYLLABLES and not any(each.startswith(tuple(sounds)) for each in endings):
            del kinds["kana"], kinds["romaji"]
        shared = {
            kind: [key for key in ours if any(key in each for each in theirs)] for kind, (ours, theirs) in kinds.items()
        }
        return {kind: keys for kind, keys in shared.items() if keys}


def explain(text: str, engine: ReadingEngine = "sudachi") -> Keys:
    text = text.encode("utf-8", "replace").decode()
    reading = generate_reading(text, engine)
    divided = natural_spellings(fold_words(reading), fold(text))
    sounds = [romaji.sound_key(each) for each in divided]
    if fold(text).isascii():
        sounds = romaji.typed_keys(fold(text))
    return Keys(
        text=text,
        normalised=fold(text),
        spellings=normalised_keys(text),
        reading=reading.replace(" ", ""),
        words=reading.split(),
        kana=[close_up(each) for each in divided],
        hepburn=hepburn(reading),
        romaji=list(dict.fromkeys(map(romaji.in_letters, sounds))),
        numbers=typed_numbers(text),
        sort=sort_key(reading),
    )

"""Cataloguers record the particles は and へ by sound, as ワ and エ. Readers type them as they are written."""

import re
from typing import Final

_MOST_PLACES: Final = 6


def _respelt(reading: str, letter: str, sound: str, wanted: int) -> list[str]:
    words = reading.split(" ")
    base = " ".join([letter if word == sound else word for word in words])
    found = [base]
    if words.count(sound) < wanted:
        # The particle is inside a word (コンニチワ) or the reading is undivided: any place but the first will do.
        places = [match.start() for match in re.finditer(f"(?<=[^ ]){sound}", base)]
        found += [base[:at] + letter + base[at + 1 :] for at in places[:_MOST_PLACES]]
        if wanted > 1:
            found.append(re.sub(f"(?<=[^ ]){sound}", letter, base))
    return found


def _also_spelt(readings: list[str], written: str, letter: str, sound: str) -> list[str]:
    if letter not in written or sound not in readings[0]:
        return readings
    wanted = written.count(letter)
    return list(dict.fromkeys(readings + [each for one in readings for each in _respelt(one, letter, sound, wanted)]))


def natural_spellings(reading: str, written: str) -> list[str]:
    """A folded reading, then the same with its particles as written. `written` is the folded text."""
    return _also_spelt(_also_spelt([reading], written, "ハ", "ワ"), written, "ヘ", "エ")

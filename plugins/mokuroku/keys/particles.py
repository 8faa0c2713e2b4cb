"""Cataloguers record the particles は and へ by sound, as ワ and エ. Readers type them as they are written."""

import re

_MOST_PLACES = 6


def _respelt(reading: str, letter: str, sound: str, wanted: int) -> list[str]:
    alone = re.compile(f"(?<![^ ]){sound}(?![^ ])")
    base, count = alone.subn(letter, reading)
    found = [base]
    if count < wanted:
        # The particle is inside a word (コンニチワ) or the reading is undivided: any place but the first will do.
        places = [match.start() for match in re.finditer(f"(?<=[^ ]){sound}", base)]
        found += [base[:at] + letter + base[at + 1 :] for at in places[:_MOST_PLACES]]
        if wanted > 1:
            found.append(re.sub(f"(?<=[^ ]){sound}", letter, base))
    return found


def natural_spellings(reading: str, written: str) -> list[str]:
    """A folded reading, then the same with its particles as written. `written` is the folded text."""
    found = [reading]
    for letter, sound in ("ハ", "ワ"), ("ヘ", "エ"):
        if letter in written and sound in reading:
            wanted = written.count(letter)
            found += [spelling for each in found for spelling in _respelt(each, letter, sound, wanted)]
    return list(dict.fromkeys(found)) if len(found) > 1 else found

"""Cuts a key into the n-grams that an engine indexes. A phrase query for them finds the key as a substring.

Every character of a key begins an n-gram, so a one-character query is a search for the n-grams that begin with it.

`bigrams` and `key_tokens` write code points to a `StringWriter`, for speed. Compiled, each takes about 6 µs a record.
With `str.join` the first takes 46 µs, and with `re` the second takes about 70 µs: 6% and 10% more for a whole ingest.
"""

from typing import Final

from librt.strings import StringWriter
from mypy_extensions import i32, i64

from mokuroku.index.entry import EDGE
from mokuroku.keys.scripts import ONE_KANJI

_FIRST_KANJI: Final = 0x3400
_EDGE: Final = ord(EDGE)
_SPACE: Final = ord(" ")


def bigrams(text: str) -> str:
    """Return the overlapping pairs of characters: `京都 都市` for 京都市."""
    result = StringWriter()
    for index in range(1, len(text)):
        if index > 1:
            result.append(_SPACE)
        result.append(ord(text[index - 1]))
        result.append(ord(text[index]))
    return result.getvalue()


def bigrams_and_kanji(text: str) -> str:
    """Return the n-grams that Elasticsearch indexes: `京都 都市 京 都 市` for 京都市.

    A kanji means something alone, so near matches score it. The kanji come last, which leaves the pairs side by side.
    """
    return " ".join([bigrams(text), *ONE_KANJI.findall(text)])


def key_tokens(text: str) -> str:
    """Return the n-grams that Tantivy indexes, each followed by a space: `京 都 の のま まち ` for 京都のまち.

    A kanji is rare enough to be indexed alone, and a character beside one is indexed alone too. Other characters go
    in overlapping pairs. `EDGE` is in every entry, so it is paired even with a kanji after it.
    """
    result = StringWriter()
    length = i64(len(text))
    follows_kanji = False
    for index in range(length):
        code = i32(ord(text[index]))
        next_code = i32(ord(text[index + 1]) if index + 1 < length else 0)
        has_next = next_code > 0
        is_kanji = code >= _FIRST_KANJI
        begins_pair = has_next and not is_kanji and (next_code < _FIRST_KANJI or code == _EDGE)
        if is_kanji or follows_kanji or (has_next and not begins_pair):
            result.append(code)
            result.append(_SPACE)
        if begins_pair:
            result.append(code)
            result.append(next_code)
            result.append(_SPACE)
        follows_kanji = is_kanji
    return result.getvalue()

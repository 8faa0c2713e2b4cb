"""What is left of a query without its particles, its citation marks, and the words that only say it is a book."""

import re
from typing import NamedTuple

from mokuroku.keys import variants
from mokuroku.keys.folding import fold
from mokuroku.keys.identifiers import isbn13
from mokuroku.keys.readings import is_japanese
from mokuroku.keys.scripts import has_kanji
from mokuroku.keys.sudachi import morphemes
from mokuroku.search.respelling import respell
from mokuroku.search.words import word

_LONGEST = 200
_MOST_WORDS = 16
_ABOUT_THE_BOOK = re.compile(
    r"(?:という|っていう|って|とかいう)(?:本|小説|絵本|漫画|マンガ|作品|題名|タイトル)?(?:の本)?\W*$|(?<=..)の本\W*$"
    r"|(?<=\w\w) ?[\[(]?(?:編著|[著編訳])[\])]?(?=[\s.,、。『「(]|$)"
    r"|(?<=[\s(,、.。』」])(?:1[89]|20)[0-9]{2}(?:年(?:[0-9]{1,2}月)?|[.-][0-9]{1,2})?(?=[\s),、.。]|$)"
    r"|\bpp?\. ?[0-9-]+|[0-9]+ ?(?:p\b|頁|ページ|円)|(?:ISBN[ :]*)?[0-9][0-9-]{8,15}[0-9X]",
    re.IGNORECASE,
)
_NO_WORDS = ("助詞", "助動詞", "補助記号", "空白")
_ROMAJI_PARTICLES = ("no", "to", "wa", "ga", "ni", "o", "wo", "e", "de", "the", "of", "a")


class Gist(NamedTuple):
    words: list[str]
    pieces: list[str]
    """The normalised key of the query as it stands, divided between its words and particles."""
    key: str
    """That of the query without what only says it is a book."""
    sounds: list[str]
    """The romaji keys that this may have."""
    isbn: str


def _is_a_word(text: str, part_of_speech: str) -> bool:
    key = fold(text)
    if part_of_speech in _NO_WORDS or key in _ROMAJI_PARTICLES:
        return False
    return len(key) > 1 or key.isdigit() or has_kanji(key)


def _divided(text: str) -> list[tuple[str, str]]:
    """Each word and its part of speech. A dictionary of Japanese is no guide to romaji."""
    if not is_japanese(text) and not has_kanji(text):
        return [(each, "") for each in re.findall(r"[\w'’]+", text)]
    return [(each.written, each.part_of_speech[0]) for each in morphemes(text)]


def gist(text: str) -> Gist:
    text = variants.normalise_width(text)[:_LONGEST]
    text = next(variants.from_chinese(text), text)
    bare = variants.with_bare_volume(_ABOUT_THE_BOOK.sub(" ", text)).strip() or text
    found = dict.fromkeys(written for written, kind in _divided(bare) if _is_a_word(written, kind))
    sounds = (word(bare).sounds or respell(bare).sounds)[:2]
    pieces = [key for written, _ in _divided(text) if (key := fold(written))]
    return Gist(list(found)[:_MOST_WORDS], pieces, fold(bare), [each.romaji for each in sounds], isbn13(text))

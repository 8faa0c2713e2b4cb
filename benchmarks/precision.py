"""Measures how many of the first ten hits have nothing to do with a short query.

The rules that judge a hit, and the lists of words, are model-written.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from benchmarks.corpus import Book, Collection
from benchmarks.figures import Figure, Measure, tally
from benchmarks.japanese import KANJI, KATAKANA, katakana, normalise, romaji, tokenise
from mokuroku import Catalogue
from mokuroku.choices import Field

SHORT_KATAKANA = """
    パン タイ バス ガス ペン ドア ピザ ジャム ゴム ダム ケア プロ テロ デモ エコ ヨガ リス サル クマ イヌ ネコ トラ
    ハム チリ パリ ロマン スキー カー キー ビル ベル メモ ゼロ ガン コマ マリ アリ カニ ワニ バラ
"""
SHORT_LATIN = "AI IT art OS PC SF DNA EU UN TV CD web net car cat sea war air law map pro eco ABC NHK go in on up C"
ENGLISH_AS_ROMAJI = """
    moon time game home name note man men pen sun run one take make made date side rose wine nature future data
    media menu june joke rain age use house mouse tea ten see are again image woman women open zone anime
"""
_TO_LARGE_KANA = str.maketrans("ァィゥェォャュョッ", "アイウエオヤユヨツ")
_ROMAJI = re.compile("(?:[bdghjkmnprstwyz]?[aiueo]|n){2,}")


def has_word(query: str, book: Book) -> bool:
    """Return whether the query is a whole word of the book, or whole morphemes of one, in katakana or letters.

    Sudachi's standard spelling decides, so コンピューター counts for コンピュータ, and ムーン for moon.
    """
    text, wanted = normalise(book.text), normalise(query)
    letters = "[a-z]" if wanted.isascii() else KATAKANA
    if re.search(f"(?<!{letters}){re.escape(wanted)}(?!{letters})", text):
        return True
    standard = "".join(word.standard for word in tokenise(wanted))
    words = tokenise(text, "A") + tokenise(text)
    if any(word.standard == standard and re.fullmatch(f"{KATAKANA}+|[a-z]+", word.text) for word in words):
        return True
    boundaries = {offset for word in words for offset in (word.start, word.end)}
    return not wanted.isascii() and any(boundaries.issuperset(match.span()) for match in re.finditer(wanted, text))


def _pronunciation(text: str) -> str:
    """Return katakana as romaji, ignoring vowel length and the size of kana."""
    return _fold_romaji(romaji(re.sub("(?<=[ィイキシチニヒミリ])[イ]|[ー・]", "", text).translate(_TO_LARGE_KANA)))


def has_long_loanword(query: str, book: Book) -> bool:
    """Return whether a query of five katakana or more is inside a loanword of the book, by spelling or by sound.

    So long a match is no accident: it is in a compound that Sudachi leaves whole, or is spelt as メリイクリスマス
    is.
    """
    if not re.fullmatch(f"{KATAKANA}{{5,}}", query):
        return False
    loanwords = re.findall(f"(?:{KATAKANA}|・)+", normalise(book.text))
    return any(query in loanword or _pronunciation(query) in _pronunciation(loanword) for loanword in loanwords)


def has_word_in_any_script(query: str, book: Book) -> bool:
    """Return whether the book has the word, the same noun in another script (猫 for ネコ) or its loanword (ノート)."""
    if has_word(query, book) or has_long_loanword(query, book):
        return True
    query_word, *more = tokenise(normalise(query))
    if more:
        return False
    if query_word.text.isascii():
        return query.islower() and not query_word.reading.isascii() and has_word(katakana(query_word.reading), book)
    words = tokenise(normalise(book.text), "A") + tokenise(normalise(book.text))
    return any(
        word.standard == query_word.standard and word.part_of_speech == query_word.part_of_speech for word in words
    )


def has_word_or_piece(query: str, book: Book) -> bool:
    """Return whether the book has the word, or has the query as any piece of its text, which must also find it."""
    return normalise(query) in normalise(book.text) or has_word_in_any_script(query, book)


def _fold_romaji(name: str) -> str:
    """Fold long vowels and the syllabic n, so that Itō, Itou and Ito are one surname, and so are Homma and Honma."""
    letters = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", name).lower())
    return re.sub("m(?=[bmp])", "n", re.sub("(?<=o)[ou]|(?<=u)u", "", letters))


def has_surname(spellings: dict[str, set[str]], query: str, book: Book) -> bool:
    """Return whether one of the book's people has this surname, by the source's own romaji or reading.

    A record with neither is judged by how other records, or Sudachi, read the names in its statement.
    """
    delivered = {
        spelling for person in book.people for spelling in (person.family_romaji, romaji(person.family_reading))
    }
    if any(delivered):
        return query in map(_fold_romaji, delivered)
    return any(
        word.text in spellings[query] or (word.is_surname and _fold_romaji(romaji(word.reading)) == query)
        for word in tokenise(book.statement, "A")
    ) or query in re.findall("[a-z]+", normalise(book.statement))


def _is_english(word: str) -> bool:
    """Return whether Sudachi reads the word as a loanword, and not as the romaji that it could also be."""
    first, *more = tokenise(word)
    return not more and not first.reading.isascii() and _fold_romaji(romaji(first.reading)) != word and len(word) > 2


def _sample_title_words(titles: list[str]) -> dict[str, list[str]]:
    """Draw whole words of several kinds from the titles, each as likely as it is common."""

    def draw(seed: str, pattern: str, count: int, keep: Callable[[str], object] = bool) -> list[str]:
        words = [word for title in titles for word in re.findall(pattern, title) if keep(word)]
        return list(dict.fromkeys(Random(seed).sample(words, len(words))))[:count]

    loanword = f"(?<!{KATAKANA})[ァ-ヶ]{KATAKANA}"
    return {
        "katakana words from titles": draw("katakana", f"[ァ-ヶ]{KATAKANA}{{2,}}", 200),
        "short katakana": draw("short", f"{loanword}{{1,2}}(?!{KATAKANA})", 100),
        "short Latin": draw("latin", r"(?<![A-Za-z])[A-Za-z]{2,3}(?![A-Za-z])", 100),
        "English that spells as romaji": draw(
            "english", "[A-Za-z]+", 100, lambda word: _ROMAJI.fullmatch(word.lower()) and _is_english(word.lower())
        ),
    }


def measure_wrong_hits(catalogue: Catalogue, collection: Collection, every: int = 1) -> Iterator[Figure]:
    """Yield the share of wrong hits for surnames, for words drawn from titles, and for the listed words."""

    def judge(
        measure: Measure, name: str, queries: list[str], field: Field, is_right: Callable[[str, Book], bool]
    ) -> Figure:
        outcomes: list[bool] = []
        misses = []
        for query in queries[::every]:
            hits = [collection.books[hit.id] for hit in catalogue.search(query, field=field, limit=10).hits]
            wrong = [book for book in hits if not is_right(query, book)]
            outcomes += (book in wrong for book in hits)
            if wrong:
                misses.append(
                    f"{query}  {len(wrong)} of {len(hits)}: {' ; '.join(book.text[:50] for book in wrong[:3])}"
                )
        return tally(measure, outcomes, name, misses)

    books = collection.books.values()
    spellings: dict[str, set[str]] = {}
    for person in (person for book in books for person in book.people):
        if person.family_romaji and re.fullmatch(f"{KANJI}+", person.family) and person.given:
            spellings.setdefault(_fold_romaji(person.family_romaji), set()).add(person.family)

    surnames = Random("surnames").sample(sorted(spellings), 200)
    yield judge(Measure.WRONG_HITS, "surname in romaji", surnames, "author", partial(has_surname, spellings))
    for name, queries in _sample_title_words([unicodedata.normalize("NFKC", book.title) for book in books]).items():
        yield judge(Measure.WRONG_HITS, name, queries, "any", has_word_in_any_script)
    word_lists = {"short katakana": SHORT_KATAKANA, "short Latin": SHORT_LATIN, "English as romaji": ENGLISH_AS_ROMAJI}
    for name, words in word_lists.items():
        yield judge(Measure.WRONG_HITS, f"listed {name}", words.split(), "any", has_word_in_any_script)
        yield judge(Measure.WRONG_HITS_LESS_PIECES, f"listed {name}", words.split(), "any", has_word_or_piece)

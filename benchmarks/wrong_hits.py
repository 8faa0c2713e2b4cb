"""How many of the first ten hits have nothing to do with a short query, by model-written rules and word lists."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from benchmarks.corpus import Book, Collection
from benchmarks.figures import Figure, count
from benchmarks.words import KANJI, KATAKANA, divide, katakana, plain, romaji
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
_LARGE = str.maketrans("ァィゥェォャュョッ", "アイウエオヤユヨツ")
_ROMAJI = re.compile("(?:[bdghjkmnprstwyz]?[aiueo]|n){2,}")


def has_word(query: str, book: Book) -> bool:
    """The query is a whole word, or whole morphemes of a compound, in katakana or letters.

    Sudachi's standard spelling decides, so コンピューター counts for コンピュータ, and ムーン for moon.
    """
    text, wanted = plain(book.text), plain(query)
    letters = "[a-z]" if wanted.isascii() else KATAKANA
    if re.search(f"(?<!{letters}){re.escape(wanted)}(?!{letters})", text):
        return True
    standard = "".join(word.standard for word in divide(wanted))
    words = divide(text, "A") + divide(text)
    if any(word.standard == standard and re.fullmatch(f"{KATAKANA}+|[a-z]+", word.text) for word in words):
        return True
    edges = {edge for word in words for edge in (word.start, word.end)}
    return not wanted.isascii() and any(edges.issuperset(match.span()) for match in re.finditer(wanted, text))


def _sounded(text: str) -> str:
    return _short_vowels(romaji(re.sub("(?<=[ィイキシチニヒミリ])[イ]|[ー・]", "", text).translate(_LARGE)))


def has_a_long_loanword(query: str, book: Book) -> bool:
    """Five kana or more are no accident: in a compound that Sudachi leaves whole, or spelt as メリイクリスマス."""
    loanwords = re.findall(f"(?:{KATAKANA}|・)+", plain(book.text)) if re.fullmatch(f"{KATAKANA}{{5,}}", query) else []
    return any(query in each or _sounded(query) in _sounded(each) for each in loanwords)


def has_it_in_any_script(query: str, book: Book) -> bool:
    """Or the same noun in kanji or hiragana (猫 for ネコ), or the loanword that an English word is read as (ノート)."""
    if has_word(query, book) or has_a_long_loanword(query, book):
        return True
    asked, *more = divide(plain(query))
    if more:
        return False
    if asked.text.isascii():
        return query.islower() and not asked.reading.isascii() and has_word(katakana(asked.reading), book)
    words = divide(plain(book.text), "A") + divide(plain(book.text))
    return any(word.standard == asked.standard and word.grammar[0] == asked.grammar[0] for word in words)


def has_word_or_piece(query: str, book: Book) -> bool:
    """Any piece of the written text must find its record, so no search may leave such a hit out."""
    return plain(query) in plain(book.text) or has_it_in_any_script(query, book)


def _short_vowels(name: str) -> str:
    """Itō, Itou and Ito are one surname, and so are Homma and Honma."""
    letters = re.sub("[^a-z]", "", unicodedata.normalize("NFKD", name).lower())
    return re.sub("m(?=[bmp])", "n", re.sub("(?<=o)[ou]|(?<=u)u", "", letters))


def has_surname(spellings: dict[str, set[str]], query: str, book: Book) -> bool:
    """By the source's own romaji or reading. A record with neither is judged by how others read its names."""
    delivered = {each for person in book.people for each in (person.family_romaji, romaji(person.family_reading))}
    if any(delivered):
        return query in map(_short_vowels, delivered)
    return any(
        word.text in spellings[query] or (word.grammar[3] == "姓" and _short_vowels(romaji(word.reading)) == query)
        for word in divide(book.statement, "A")
    ) or query in re.findall("[a-z]+", plain(book.statement))


def _is_english(word: str) -> bool:
    """Sudachi reads it as a loanword, and not as the romaji that it could also be."""
    first, *more = divide(word)
    return not more and not first.reading.isascii() and _short_vowels(romaji(first.reading)) != word and len(word) > 2


def _drawn(titles: list[str]) -> dict[str, list[str]]:
    """Whole words of the titles, each as likely as it is common."""

    def draw(seed: str, pattern: str, count: int, keep: Callable[[str], object] = bool) -> list[str]:
        found = [word for title in titles for word in re.findall(pattern, title) if keep(word)]
        return list(dict.fromkeys(Random(seed).sample(found, len(found))))[:count]

    loanword = f"(?<!{KATAKANA})[ァ-ヶ]{KATAKANA}"
    return {
        "katakana words from titles": draw("katakana", f"[ァ-ヶ]{KATAKANA}{{2,}}", 200),
        "short katakana": draw("short", f"{loanword}{{1,2}}(?!{KATAKANA})", 100),
        "short Latin": draw("latin", r"(?<![A-Za-z])[A-Za-z]{2,3}(?![A-Za-z])", 100),
        "English that spells as romaji": draw(
            "english", "[A-Za-z]+", 100, lambda word: _ROMAJI.fullmatch(word.lower()) and _is_english(word.lower())
        ),
    }


def wrong_hits(catalogue: Catalogue, collection: Collection, every: int = 1) -> Iterator[Figure]:
    def measure(name: str, queries: list[str], field: Field, is_right: Callable[[str, Book], bool]) -> Figure:
        outcomes: list[bool] = []
        misses = []
        for query in queries[::every]:
            hits = [collection.books[hit.id] for hit in catalogue.search(query, field=field, limit=10).hits]
            wrong = [book for book in hits if not is_right(query, book)]
            outcomes += (book in wrong for book in hits)
            if wrong:
                misses.append(f"{query}  {len(wrong)} of {len(hits)}: {' ; '.join(b.text[:50] for b in wrong[:3])}")
        return count(f"wrong hits: {name}", outcomes, misses)

    books = collection.books.values()
    spellings: dict[str, set[str]] = {}
    for person in (person for book in books for person in book.people):
        if person.family_romaji and re.fullmatch(f"{KANJI}+", person.family) and person.given:
            spellings.setdefault(_short_vowels(person.family_romaji), set()).add(person.family)

    surnames = Random("surnames").sample(sorted(spellings), 200)
    yield measure("surname in romaji", surnames, "author", partial(has_surname, spellings))
    for name, queries in _drawn([unicodedata.normalize("NFKC", book.title) for book in books]).items():
        yield measure(name, queries, "any", has_it_in_any_script)
    rare = {"short katakana": SHORT_KATAKANA, "short Latin": SHORT_LATIN, "English as romaji": ENGLISH_AS_ROMAJI}
    for name, listed in rare.items():
        yield measure(f"listed {name}", listed.split(), "any", has_it_in_any_script)
        yield measure(f"listed {name}, less pieces", listed.split(), "any", has_word_or_piece)

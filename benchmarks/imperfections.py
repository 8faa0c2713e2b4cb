"""What readers type. Each form gives every query of its kind that it can make for a book, which is often none."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import icu

from benchmarks import spellings
from benchmarks.corpus import AOZORA, Book
from benchmarks.words import KANJI, KATAKANA, Word, divide, plain, romaji

_simplified = icu.Transliterator.createInstance("Hant-Hans").transliterate
_kanji_numeral = icu.RuleBasedNumberFormat(icu.URBNFRuleSetTag.SPELLOUT, icu.Locale("ja")).format
_NUMBERS = {str(_kanji_numeral(number)): str(number) for number in range(1, 101)}
_NUMERALS = _NUMBERS | {digits: kanji for kanji, digits in _NUMBERS.items()}
_COUNTERS = "(?:つ|[人年月日回章巻話歳代号次集部編夜]|世紀|時間|週間|周年|分間)"
_PARTICLES = {"の": "と", "と": "の", "は": "が", "が": "は", "に": "へ", "へ": "に", "で": "に"}
_KANA_KEYS = (
    "あいうえお かきくけこ さしすせそ たちつてと なにぬねの はひふへほ まみむめも やゆよ らりるれろ "
    "がぎぐげご ざじずぜぞ だでど ばびぶべぼ かが きぎ くぐ こご さざ しじ すず ただ てで とど はば ひび ふぶ"
)
_LETTER_KEYS = "qwertyuiop asdfghjkl zxcvbnm"


class Form(NamedTuple):
    make: Callable[[Book], Iterable[str]]
    shortest: int = 4
    """A shorter title would no longer be recognised."""
    names: tuple[str, ...] = ()
    """What the query names besides the title, which a hit must share."""


def _put(book: Book, word: Word, typed: str) -> str:
    return book.title[: word.start] + typed + book.title[word.end :]


def _by_word(table: dict[str, str], book: Book) -> Iterator[str]:
    return (_put(book, word, table[word.text]) for word in divide(book.title) if word.text in table)


def part_in_kana(book: Book) -> Iterator[str]:
    """The delivered reading must bear Sudachi out. Without one, only compounds are safe to read."""
    for word in divide(book.title):
        sure = word.reading in book.reading if book.reading else len(word.text) > 1 and word.grammar[1] == "普通名詞"
        typed = _put(book, word, word.reading)
        if sure and re.match(KANJI, word.text) and len(word.reading) > 1 and re.search(KANJI, typed):
            yield typed


def okurigana(book: Book) -> Iterator[str]:
    for word in divide(book.title):
        kanji = re.sub("[ぁ-ゖ]", "", word.text)
        if word.grammar[0] == "名詞" and re.fullmatch(f"{KANJI}[ぁ-ゖ]*(?!方){KANJI}[ぁ-ゖ]?", word.text):
            if re.fullmatch(f"{KANJI}[いきしちみりっえけげめれ]?{KANJI}[いきしちみりえけげめれ]?", word.text):
                yield _put(book, word, kanji)
            if re.sub("[ぁ-ゖ]", "", word.standard) == kanji and not re.search("[のがつ]", word.standard):
                yield _put(book, word, word.standard)


def old_kana(book: Book) -> Iterator[str]:
    """Only Aozora's works are old enough to be remembered so."""
    if book.id.startswith(AOZORA):
        yield from _by_word(spellings.OLD_KANA, book)
        for word in divide(book.title):
            if word.grammar[4] == "五段-ワア行" and word.text[-1] in "わいうえ":
                yield _put(book, word, word.text[:-1] + "はひふへ"["わいうえ".index(word.text[-1])])


def new_kana(book: Book) -> Iterator[str]:
    typed = book.title.translate(str.maketrans("ゐゑ", "いえ"))
    typed = re.sub("(?<=[のるたなふ])やう", "よう", typed)
    for word in divide(typed):
        inflected = word.grammar[0] == "動詞" or re.fullmatch(f"{KANJI}+[ひへ]{KANJI}?", word.text)
        if inflected and re.match(KANJI, word.text):
            typed = typed.replace(word.text, word.text.translate(str.maketrans("はひふへ", "わいうえ")))
    yield typed


def numerals(book: Book) -> Iterator[str]:
    starts = {word.start for word in divide(book.title, "A") if word.grammar[1] == "数詞"}
    for match in re.finditer(rf"(?<![\d.〇百千万-])(\d+|[一二三四五六七八九十百]+)(?={_COUNTERS})", book.title):
        if match.start() in starts and (typed := _NUMERALS.get(plain(match[0]))):
            yield book.title[: match.start()] + typed + book.title[match.end() :]


def _compounds(title: str) -> Iterator[Word]:
    return (word for word in divide(title) if word.grammar[1] == "普通名詞" and re.fullmatch("[一-鿿]{2}", word.text))


def _homophones(books: Iterable[Book]) -> dict[str, str]:
    """For each compound, the commonest other word in the titles that is read the same."""
    counts = Counter((word.reading, word.text, word.standard) for book in books for word in _compounds(book.title))
    by_reading: dict[str, list[str]] = {}
    for (reading, text, standard), times in counts.most_common():
        if text == standard and times > 1:
            by_reading.setdefault(reading, []).append(text)
    return {text: each[text == each[0]] for each in by_reading.values() if len(each) > 1 for text in each}


def loanword(book: Book) -> Iterator[str]:
    for word in divide(book.title):
        if re.fullmatch(f"{KATAKANA}{{4,}}", word.text):
            for pattern, typed in spellings.LOANWORDS.items():
                yield _put(book, word, re.sub(pattern, typed, word.text, count=1))


def english(book: Book) -> Iterator[str]:
    """Titles that have letters already are left out, for the word would run into them."""
    if not re.search("[a-z]", plain(book.title)):
        yield from (typed for typed in _by_word(spellings.ENGLISH, book) if not typed.isascii())


def chinese(convert: Callable[[str], str], book: Book) -> Iterator[str]:
    if re.fullmatch(f"(?:{KANJI}|[のと])+", book.title):
        yield convert(book.title.translate(spellings.TRADITIONAL))


def variant(book: Book) -> Iterator[str]:
    return (book.title.replace(old, new) for old, new in spellings.VARIANTS.items() if old in book.title)


def with_author(patterns: list[str], book: Book) -> Iterable[str]:
    surname = book.people[0].family if book.people else book.author
    return [each.format(title=book.title, author=book.author, surname=surname) for each in patterns if book.author]


def particle(table: dict[str, str], book: Book) -> Iterator[str]:
    words = divide(book.title)
    for before, word, after in zip(words, words[1:], words[2:], strict=False):
        between_words = before.grammar[0] == "名詞" and after.grammar[0] in ("名詞", "動詞", "形容詞")
        if between_words and word.grammar[0] == "助詞" and word.text in table:
            is_subject = table[word.text] and word.text == "の" and after.grammar[0] != "名詞"  # 注文の多い料理店
            yield _put(book, word, "が" if is_subject else table[word.text])


def volume(book: Book) -> Iterator[str]:
    bare = plain(book.volume).removeprefix("第").removesuffix("巻")
    digits = _NUMBERS.get(bare, bare)
    if bare in plain(book.title) or book.title[-1].isdigit():
        return
    if bare in ("上", "中", "下"):
        typed = [bare, f"{bare}巻"]
    elif digits in _NUMERALS:
        typed = [f"第{digits}巻", f"{digits}巻", _NUMERALS[digits], f"第{_NUMERALS[digits]}巻"]
    else:
        return
    yield from (f"{book.title}{space}{each}" for each in typed if each != book.volume for space in ("", " "))


def citation(book: Book) -> Iterator[str]:
    if book.author and book.publisher and "[" not in book.publisher and (year := re.search(r"\d{4}", book.date)):
        yield f"{book.author}『{book.title}』{book.publisher}、{year[0]}年"
        yield f"{book.author}（{year[0]}）『{book.title}』{book.publisher}."
        yield f"{book.author}. {book.title}. {book.publisher}, {year[0]}, p.25-31."
        yield f"『{book.title}』（{book.author}著、{book.publisher}、{year[0]}）"


def isbn(book: Book) -> Iterator[str]:
    """The C code and the price are made up, in the shape that a back cover has."""
    if book.isbn:
        yield f"ISBN{book.isbn} C0000 ¥1800E"
        yield f"ISBN {book.isbn} C3055 ￥2400E"
        yield f"{book.isbn.replace('-', '')} C0036 \\760E"


def _slips(text: str, keys: str) -> Iterator[str]:
    """A character left out, doubled, swapped with the next, or missed for the key beside it."""
    for at, (this, following) in enumerate(zip(text, f"{text[1:]} ", strict=True)):
        if this != " ":
            head, tail = text[:at], text[at + 1 :]
            yield from (head + tail, head + this * 2 + tail)
            if following != " ":
                yield head + following + this + tail[1:]
            beside = re.findall(rf"(?<={this})\S|\S(?={this})", keys)
            yield from (head + key + tail for key in beside)


def kana_slip(book: Book) -> Iterable[str]:
    return _slips(book.reading, _KANA_KEYS) if re.fullmatch("[ぁ-ゖー]{7,20}", book.reading) else ()


def romaji_slip(book: Book) -> Iterator[str]:
    """Words are divided by Sudachi, where the delivered reading bears it out."""
    words = divide(book.title)
    if re.fullmatch("[ぁ-ゖ]{7,20}", book.reading) and "".join(word.reading for word in words) == book.reading:
        spoken = {"は": "わ", "へ": "え", "を": "お"}
        kana = " ".join(spoken.get(word.text, word.reading) for word in words).replace("っ ", "っ")
        spelt = [romaji(each) for each in kana.split()]
        for space in (" ", ""):
            yield from _slips(space.join(spelt).replace("'", ""), _LETTER_KEYS)


def forms(books: Iterable[Book]) -> dict[str, Form]:
    together = ["{title}{author}", "{author}{title}", "{surname}{title}"]
    sentence = ["{author}の{title}という本", "{surname}の{title}という本"]
    return {
        "part in kana": Form(part_in_kana),
        "kanji for kana": Form(partial(_by_word, spellings.KANJI_FOR_KANA)),
        "okurigana": Form(okurigana),
        "old kana for new": Form(old_kana),
        "new kana for old": Form(new_kana),
        "numerals": Form(numerals),
        "wrong homophone": Form(partial(_by_word, _homophones(books)), 6),
        "loanword variant": Form(loanword),
        "English for katakana": Form(english, 6),
        "simplified Chinese": Form(partial(chinese, _simplified)),
        "traditional Chinese": Form(partial(chinese, str)),
        "variant spelling": Form(variant),
        "title and author together": Form(partial(with_author, together), 2, ("author",)),
        "AUTHORのTITLEという本": Form(partial(with_author, sentence), 2, ("author",)),
        "dropped particle": Form(partial(particle, dict.fromkeys("のとはがを", "")), 5),
        "changed particle": Form(partial(particle, _PARTICLES), 5),
        "volume": Form(volume, 2, ("volume",)),
        "citation": Form(citation, 2, ("author",)),
        "ISBN, C code and price": Form(isbn, 1, ("isbn",)),
        "slip in kana": Form(kana_slip, 3),
        "slip in romaji": Form(romaji_slip, 3),
    }

"""Makes the imperfect queries that readers type: other spellings, slips, citations and the like.

Each kind of query is a function that yields every such query for a book, which is often none.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import icu

from benchmarks import spelling_tables
from benchmarks.corpus import AOZORA_ID_PREFIX, Book
from benchmarks.japanese import KANJI, KATAKANA, Word, normalise, romaji, tokenise

_simplified = icu.Transliterator.createInstance("Hant-Hans").transliterate
_kanji_numeral = icu.RuleBasedNumberFormat(icu.URBNFRuleSetTag.SPELLOUT, icu.Locale("ja")).format
_DIGITS_BY_KANJI = {str(_kanji_numeral(number)): str(number) for number in range(1, 101)}
_OTHER_NUMERAL = _DIGITS_BY_KANJI | {digits: kanji for kanji, digits in _DIGITS_BY_KANJI.items()}
_COUNTERS = "(?:つ|[人年月日回章巻話歳代号次集部編夜]|世紀|時間|週間|周年|分間)"
_CONFUSED_PARTICLES = {"の": "と", "と": "の", "は": "が", "が": "は", "に": "へ", "へ": "に", "で": "に"}
# Characters that are next to each other in a group are easily typed for each other.
_KANA_KEYS = (
    "あいうえお かきくけこ さしすせそ たちつてと なにぬねの はひふへほ まみむめも やゆよ らりるれろ "
    "がぎぐげご ざじずぜぞ だでど ばびぶべぼ かが きぎ くぐ こご さざ しじ すず ただ てで とど はば ひび ふぶ"
)
LETTER_KEYS = "qwertyuiop asdfghjkl zxcvbnm"


class QueryForm(NamedTuple):
    """Describes one kind of imperfect query, and which books it suits."""

    make: Callable[[Book], Iterable[str]]
    min_title_length: int = 4
    """A shorter title would no longer be recognised after the change."""
    also_named: tuple[str, ...] = ()
    """The fields of Book that the query gives besides the title. A right hit must share them."""


def replace_word(book: Book, word: Word, typed: str) -> str:
    """Return the title with one word replaced."""
    return book.title[: word.start] + typed + book.title[word.end :]


def _replace_from_table(table: dict[str, str], book: Book) -> Iterator[str]:
    """Yield the title once for each of its words that is in the table, with that word replaced."""
    return (replace_word(book, word, table[word.text]) for word in tokenise(book.title) if word.text in table)


def part_in_kana(book: Book) -> Iterator[str]:
    """Yield the title with one kanji word in hiragana.

    The delivered reading must confirm Sudachi's. Without one, only compound nouns are safe to read.
    """
    for word in tokenise(book.title):
        is_compound_noun = len(word.text) > 1 and word.subcategory == "普通名詞"
        is_certain = word.reading in book.reading if book.reading else is_compound_noun
        typed = replace_word(book, word, word.reading)
        if is_certain and re.match(KANJI, word.text) and len(word.reading) > 1 and re.search(KANJI, typed):
            yield typed


def okurigana(book: Book) -> Iterator[str]:
    """Yield the title with a noun's okurigana left out, or spelt as the dictionary spells them."""
    for word in tokenise(book.title):
        kanji = re.sub("[ぁ-ゖ]", "", word.text)
        if word.part_of_speech == "名詞" and re.fullmatch(f"{KANJI}[ぁ-ゖ]*(?!方){KANJI}[ぁ-ゖ]?", word.text):
            if re.fullmatch(f"{KANJI}[いきしちみりっえけげめれ]?{KANJI}[いきしちみりえけげめれ]?", word.text):
                yield replace_word(book, word, kanji)
            if re.sub("[ぁ-ゖ]", "", word.standard) == kanji and not re.search("[のがつ]", word.standard):
                yield replace_word(book, word, word.standard)


def old_kana(book: Book) -> Iterator[str]:
    """Yield the title with one word in historical kana. Only Aozora's works are old enough to be remembered so."""
    if book.id.startswith(AOZORA_ID_PREFIX):
        yield from _replace_from_table(spelling_tables.OLD_KANA, book)
        for word in tokenise(book.title):
            if word.conjugation_type == "五段-ワア行" and word.text[-1] in "わいうえ":
                yield replace_word(book, word, word.text[:-1] + "はひふへ"["わいうえ".index(word.text[-1])])


def new_kana(book: Book) -> Iterator[str]:
    """Yield the title with its historical kana modernised."""
    typed = book.title.translate(str.maketrans("ゐゑ", "いえ"))
    typed = re.sub("(?<=[のるたなふ])やう", "よう", typed)
    for word in tokenise(typed):
        inflected = word.part_of_speech == "動詞" or re.fullmatch(f"{KANJI}+[ひへ]{KANJI}?", word.text)
        if inflected and re.match(KANJI, word.text):
            typed = typed.replace(word.text, word.text.translate(str.maketrans("はひふへ", "わいうえ")))
    yield typed


def numerals(book: Book) -> Iterator[str]:
    """Yield the title with a number before a counter changed from kanji to digits, or the other way."""
    starts = {word.start for word in tokenise(book.title, "A") if word.subcategory == "数詞"}
    for match in re.finditer(rf"(?<![\d.〇百千万-])(\d+|[一二三四五六七八九十百]+)(?={_COUNTERS})", book.title):
        if match.start() in starts and (typed := _OTHER_NUMERAL.get(normalise(match[0]))):
            yield book.title[: match.start()] + typed + book.title[match.end() :]


def _compounds(title: str) -> Iterator[Word]:
    """Yield the two-kanji common nouns of a title."""
    return (
        word for word in tokenise(title) if word.subcategory == "普通名詞" and re.fullmatch("[一-鿿]{2}", word.text)
    )


def _homophones(books: Iterable[Book]) -> dict[str, str]:
    """Map each compound to the commonest other word in the titles that has the same reading."""
    counts = Counter((word.reading, word.text, word.standard) for book in books for word in _compounds(book.title))
    by_reading: dict[str, list[str]] = {}
    for (reading, text, standard), times in counts.most_common():
        if text == standard and times > 1:
            by_reading.setdefault(reading, []).append(text)
    homophones = {}
    for commonest, *others in by_reading.values():
        if others:
            homophones[commonest] = others[0]
            homophones.update(dict.fromkeys(others, commonest))
    return homophones


def loanword(book: Book) -> Iterator[str]:
    """Yield the title with a katakana word in another spelling, such as バイオリン for ヴァイオリン."""
    for word in tokenise(book.title):
        if re.fullmatch(f"{KATAKANA}{{4,}}", word.text):
            for pattern, typed in spelling_tables.LOANWORDS.items():
                yield replace_word(book, word, re.sub(pattern, typed, word.text, count=1))


def english(book: Book) -> Iterator[str]:
    """Yield the title with a loanword in English, unless it has Latin letters that the word would run into."""
    if not re.search("[a-z]", normalise(book.title)):
        yield from (typed for typed in _replace_from_table(spelling_tables.ENGLISH, book) if not typed.isascii())


def chinese(convert: Callable[[str], str], book: Book) -> Iterator[str]:
    """Yield a title in kanji with its characters in their traditional forms, passed through `convert`."""
    if re.fullmatch(f"(?:{KANJI}|[のと])+", book.title):
        yield convert(book.title.translate(spelling_tables.TRADITIONAL))


def variant(book: Book) -> Iterator[str]:
    """Yield the title with a variant character or iteration mark, such as 龍 for 竜."""
    return (book.title.replace(old, new) for old, new in spelling_tables.VARIANTS.items() if old in book.title)


def with_author(patterns: list[str], book: Book) -> Iterable[str]:
    """Return the title and the author's name, combined by each pattern."""
    surname = book.people[0].family if book.people else book.author
    return [
        pattern.format(title=book.title, author=book.author, surname=surname) for pattern in patterns if book.author
    ]


def particle(table: dict[str, str], book: Book) -> Iterator[str]:
    """Yield the title with a particle between two words changed, or dropped, as the table says."""
    words = tokenise(book.title)
    for before, word, after in zip(words, words[1:], words[2:], strict=False):
        between_words = before.part_of_speech == "名詞" and after.part_of_speech in ("名詞", "動詞", "形容詞")
        if between_words and word.part_of_speech == "助詞" and word.text in table:
            is_subject = (
                table[word.text] != "" and word.text == "の" and after.part_of_speech != "名詞"
            )  # 注文の多い料理店
            yield replace_word(book, word, "が" if is_subject else table[word.text])


def volume(book: Book) -> Iterator[str]:
    """Yield the title followed by its volume, written in ways that the record does not write it."""
    bare = normalise(book.volume).removeprefix("第").removesuffix("巻")
    digits = _DIGITS_BY_KANJI.get(bare, bare)
    if bare in normalise(book.title) or book.title[-1].isdigit():
        return
    if bare in ("上", "中", "下"):
        suffixes = [bare, f"{bare}巻"]
    elif digits in _OTHER_NUMERAL:
        suffixes = [f"第{digits}巻", f"{digits}巻", _OTHER_NUMERAL[digits], f"第{_OTHER_NUMERAL[digits]}巻"]
    else:
        return
    yield from (f"{book.title}{space}{suffix}" for suffix in suffixes if suffix != book.volume for space in ("", " "))


def citation(book: Book) -> Iterator[str]:
    """Yield the book as four styles of bibliography cite it."""
    if book.author and book.publisher and "[" not in book.publisher and (year := re.search(r"\d{4}", book.date)):
        yield f"{book.author}『{book.title}』{book.publisher}、{year[0]}年"
        yield f"{book.author}（{year[0]}）『{book.title}』{book.publisher}."
        yield f"{book.author}. {book.title}. {book.publisher}, {year[0]}, p.25-31."
        yield f"『{book.title}』（{book.author}著、{book.publisher}、{year[0]}）"


def isbn(book: Book) -> Iterator[str]:
    """Yield the ISBN as a back cover prints it, with a made-up C code and price."""
    if book.isbn:
        yield f"ISBN{book.isbn} C0000 ¥1800E"
        yield f"ISBN {book.isbn} C3055 ￥2400E"
        yield f"{book.isbn.replace('-', '')} C0036 \\760E"


def slips(text: str, keys: str) -> Iterator[str]:
    """Yield the text with a character left out, doubled, swapped with the next, or mistyped as the key beside it."""
    for index, (character, following) in enumerate(zip(text, f"{text[1:]} ", strict=True)):
        if character != " ":
            head, tail = text[:index], text[index + 1 :]
            yield from (head + tail, head + character * 2 + tail)
            if following != " ":
                yield head + following + character + tail[1:]
            neighbours = re.findall(rf"(?<={character})\S|\S(?={character})", keys)
            yield from (head + key + tail for key in neighbours)


def kana_slips(kana: str) -> Iterator[str]:
    """Yield the hiragana with each possible typing slip."""
    return slips(kana, _KANA_KEYS)


def kana_slip(book: Book) -> Iterable[str]:
    """Return the title's reading with each possible typing slip."""
    return kana_slips(book.reading) if re.fullmatch("[ぁ-ゖー]{7,20}", book.reading) else ()


def romaji_slip(book: Book) -> Iterator[str]:
    """Yield the title's romaji with each possible typing slip, if the delivered reading confirms Sudachi's."""
    words = tokenise(book.title)
    if re.fullmatch("[ぁ-ゖ]{7,20}", book.reading) and "".join(word.reading for word in words) == book.reading:
        spoken = {"は": "わ", "へ": "え", "を": "お"}
        kana = " ".join(spoken.get(word.text, word.reading) for word in words).replace("っ ", "っ")
        spelt = [romaji(syllables) for syllables in kana.split()]
        for space in (" ", ""):
            yield from slips(space.join(spelt).replace("'", ""), LETTER_KEYS)


def named_forms(books: Iterable[Book]) -> dict[str, QueryForm]:
    """Return the kinds of query that the manual names. A kind's name also seeds the choice of its books."""
    together = ["{title}{author}", "{author}{title}", "{surname}{title}"]
    sentence = ["{author}の{title}という本", "{surname}の{title}という本"]
    return {
        "part in kana": QueryForm(part_in_kana),
        "kanji for kana": QueryForm(partial(_replace_from_table, spelling_tables.KANJI_FOR_KANA)),
        "okurigana": QueryForm(okurigana),
        "old kana for new": QueryForm(old_kana),
        "new kana for old": QueryForm(new_kana),
        "numerals": QueryForm(numerals),
        "wrong homophone": QueryForm(partial(_replace_from_table, _homophones(books)), 6),
        "loanword variant": QueryForm(loanword),
        "English for katakana": QueryForm(english, 6),
        "simplified Chinese": QueryForm(partial(chinese, _simplified)),
        "traditional Chinese": QueryForm(partial(chinese, str)),
        "variant spelling": QueryForm(variant),
        "title and author together": QueryForm(partial(with_author, together), 2, ("author",)),
        "AUTHORのTITLEという本": QueryForm(partial(with_author, sentence), 2, ("author",)),
        "dropped particle": QueryForm(partial(particle, dict.fromkeys("のとはがを", "")), 5),
        "changed particle": QueryForm(partial(particle, _CONFUSED_PARTICLES), 5),
        "volume": QueryForm(volume, 2, ("volume",)),
        "citation": QueryForm(citation, 2, ("author",)),
        "ISBN, C code and price": QueryForm(isbn, 1, ("isbn",)),
        "slip in kana": QueryForm(kana_slip, 3),
        "slip in romaji": QueryForm(romaji_slip, 3),
    }

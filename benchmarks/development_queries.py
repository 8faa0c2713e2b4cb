"""Makes the queries of readers who half remember a book: a wrong, missing or extra word, a sentence, a wrong author.

Search is tuned on these kinds, and checked on those of held_out_queries.py. The generators and their word lists are
model-written. Each yields every such query for a book, which is often none.
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, pairwise
from random import Random

from benchmarks.corpus import Book
from benchmarks.imperfect_queries import LETTER_KEYS, QueryForm, kana_slips, replace_word, slips
from benchmarks.japanese import KANJI, KATAKANA, common_nouns, tokenise

_EXTRA_WORDS = [
    "岩波文庫",
    "新潮文庫",
    "文庫本",
    "単行本",
    "最新版",
    "小説",
    "入門",
    "大活字",
    "講談社 新書",
    "名作 全集",
]
_SENTENCES = [
    "{}を探しています",
    "{}はありますか",
    "{}という本を借りたいのですが",
    "たしか{}みたいな題名だったと思います",
    "{}って本どこにありますか？",
    "{}が読みたい",
]
_ENGLISH_WORD = "[A-Za-z]{5,}"


def extra_word(book: Book) -> Iterator[str]:
    """Yield the title followed by a word or two that the record lacks, such as 岩波文庫."""
    return (f"{book.title} {words}" for words in _EXTRA_WORDS if words not in book.text)


def wrong_word(vocabulary: Sequence[str], book: Book) -> Iterator[str]:
    """Yield a title of three nouns or more with one of them replaced by a noun from another title."""
    nouns = common_nouns(book.title)
    random = Random(book.id)
    if len(nouns) >= 3:
        yield from (replace_word(book, noun, random.choice(vocabulary)) for noun in nouns)


def wrong_word_and_surname(vocabulary: Sequence[str], book: Book) -> Iterator[str]:
    """Yield a title of two nouns with one of them replaced, followed by the author's surname: 銀河鉄道の朝 宮沢."""
    nouns = common_nouns(book.title)
    random = Random(book.id)
    if len(nouns) == 2 and book.people:
        yield from (f"{replace_word(book, noun, random.choice(vocabulary))} {book.people[0].family}" for noun in nouns)


def wrong_word_in_a_sentence(vocabulary: Sequence[str], book: Book) -> Iterator[str]:
    """Yield a request to a librarian for the title with one of its nouns replaced."""
    return (pattern.format(title) for title in wrong_word(vocabulary, book) for pattern in _SENTENCES)


def missing_word_in_kana(book: Book) -> Iterator[str]:
    """Yield the reading of the title with a noun missing, if the delivered reading confirms Sudachi's."""
    if _reading(book.title) == book.reading:
        yield from map(_reading, missing_word(book))


def _reading(text: str) -> str:
    return "".join(word.reading for word in tokenise(text))


def missing_word(book: Book) -> Iterator[str]:
    """Yield a title of three nouns or more without one from its middle, and without that noun's particle."""
    for noun in common_nouns(book.title)[1:-1]:
        yield book.title[: noun.start] + re.sub("^[のとやをにがは・]", "", book.title[noun.end :])


def keywords_and_a_wrong_one(vocabulary: Sequence[str], book: Book) -> Iterator[str]:
    """Yield three of the title's nouns as keywords, followed by a noun from another title."""
    random = Random(book.id)
    nouns = dict.fromkeys(noun.text for noun in common_nouns(book.title) if len(noun.text) > 1)
    return (" ".join([*keywords, random.choice(vocabulary)]) for keywords in combinations(nouns, 3))


def swapped_nouns(book: Book) -> Iterator[str]:
    """Yield the title with the nouns on either side of a particle exchanged: 罰と罪 for 罪と罰."""
    for first, second in pairwise(common_nouns(book.title)):
        particle = book.title[first.end : second.start]
        if particle in ("と", "の", "や"):
            yield book.title[: first.start] + second.text + particle + first.text + book.title[second.end :]


def wrong_author(authors: Sequence[str], book: Book) -> Iterator[str]:
    """Yield the title with the author of another book."""
    author = Random(book.id).choice(authors)
    if book.author and author != book.author:
        yield from (f"{book.title} {author}", f"{author} {book.title}", f"{author}の『{book.title}』")


def sentence(book: Book) -> Iterator[str]:
    """Yield the title inside a request to a librarian."""
    return (pattern.format(book.title) for pattern in _SENTENCES)


def slip_in_part(book: Book) -> Iterator[str]:
    """Yield the first two thirds of a long title, with a typing slip in its hiragana."""
    part = "".join(word.text for word in tokenise(book.title) if word.end <= len(book.title) * 2 // 3)
    for kana in re.finditer("[ぁ-ゖ]{3,}", part):
        yield from (part[: kana.start()] + typed + part[kana.end() :] for typed in kana_slips(kana[0]))


def english_typo(book: Book) -> Iterator[str]:
    """Yield a title in Latin letters with a typing slip in one word."""
    if book.title.isascii():
        for word in re.finditer(_ENGLISH_WORD, book.title):
            for typed in slips(word[0].lower(), LETTER_KEYS):
                yield book.title[: word.start()] + typed + book.title[word.end() :]


def english_plural(book: Book) -> Iterator[str]:
    """Yield the title with a plural s added to an English word, or taken off it."""
    for word in re.finditer(_ENGLISH_WORD, book.title):
        if re.search("[^siue]s$", word[0].lower()):
            yield book.title[: word.end() - 1] + book.title[word.end() :]
        elif re.search("(tion|ment|[eo]r|ure|ide|ook|ine|ic)$", word[0].lower()):
            yield book.title[: word.end()] + "s" + book.title[word.end() :]


def western_name(book: Book) -> Iterator[str]:
    """Yield the title with its Western author's given name first, run together or with dots: コナンドイル."""
    for person in book.people[:1]:
        if re.fullmatch(f"{KATAKANA}+", person.family) and re.fullmatch(f"(?:{KATAKANA}|・)+", person.given):
            names = [*person.given.split("・"), person.family]
            for separator in ("", "・"):
                yield f"{separator.join(names)} {book.title}"
                yield f"{separator.join(names[-2:])} {book.title}"


def development_forms(books: Sequence[Book]) -> dict[str, QueryForm]:
    """Return every development kind of query by its name, which also seeds the choice of its books."""
    nouns = (noun.text for book in books[::20] for noun in common_nouns(book.title))
    vocabulary = [noun for noun in nouns if re.fullmatch(f"{KANJI}{{2}}|{KATAKANA}{{3,5}}", noun)]
    authors = sorted({book.author for book in books if book.author})
    return {
        "extra word": QueryForm(extra_word),
        "wrong word": QueryForm(partial(wrong_word, vocabulary), 7),
        "wrong word and surname": QueryForm(partial(wrong_word_and_surname, vocabulary), 4, ("author",)),
        "wrong word in a sentence": QueryForm(partial(wrong_word_in_a_sentence, vocabulary), 7),
        "missing word": QueryForm(missing_word, 7),
        "missing word, in kana": QueryForm(missing_word_in_kana, 7),
        "keywords and a wrong one": QueryForm(partial(keywords_and_a_wrong_one, vocabulary)),
        "swapped nouns": QueryForm(swapped_nouns),
        "wrong author": QueryForm(partial(wrong_author, authors)),
        "sentence": QueryForm(sentence, 3),
        "slip in part of a long title": QueryForm(slip_in_part, 14),
        "English typo": QueryForm(english_typo, 8),
        "English plural": QueryForm(english_plural, 8),
        "Western name": QueryForm(western_name, 2, ("author",)),
    }

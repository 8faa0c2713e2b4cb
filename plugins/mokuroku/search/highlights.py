"""Finds where in a document's display text a query matched."""

import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import partial

from mokuroku.documents.model import Document, Form, Heading
from mokuroku.index.columns import FormKeys, form_keys
from mokuroku.keys.folding import fold_exemptions, fold_words, join_words
from mokuroku.keys.romaji import romaji_key
from mokuroku.keys.spellings import text_spellings
from mokuroku.search.parsing import ParsedQuery
from mokuroku.search.results import Highlight
from mokuroku.search.words import ReadingKey, Word

_MOST_IN_A_TEXT = 10
_BELONGS_TO_PREVIOUS = "ーｰﾞﾟ゛゜ァィェォぁぃぇぉｧｨｪｫ"


def _key_length(text: str, literal: str, end: int) -> int:
    return len(join_words(fold_words(text[:end], literal)))


def _spans(text: str, key: str) -> Iterator[tuple[int, int]]:
    """Yield the start and end of each piece of the text that has this key.

    A longer piece of text never has a shorter key, so offsets in the key are found in the text by bisection.
    """
    ends = range(len(text) + 1)
    for spelling in text_spellings(text):
        for literal in fold_exemptions(spelling):
            folded = join_words(fold_words(spelling, literal))
            length = partial(_key_length, spelling, literal)
            at = -len(key)
            for _ in range(_MOST_IN_A_TEXT):
                if (at := folded.find(key, at + len(key))) < 0:
                    break
                end = bisect_left(ends, at + len(key), key=length)
                while end < len(text) and (
                    text[end] in _BELONGS_TO_PREVIOUS or unicodedata.category(text[end]) == "Mn"
                ):
                    if length(end + 1) > at + len(key):
                        break
                    end += 1
                yield bisect_right(ends, at, key=length) - 1, end
            if key in folded:
                return


def _has_reading(keys: FormKeys, reading: ReadingKey) -> bool:
    """Return whether a form has the reading: anywhere if it is long, and otherwise from the start of a word."""
    if not reading.is_short:
        return any(reading.romaji in key for key in keys.romaji)
    tails = ("".join(words[at:]) for words in map(str.split, keys.divided) for at in range(len(words)))
    if reading.kana:
        return any(tail.startswith(reading.kana) for tail in tails)
    return any(romaji_key(tail).startswith(reading.romaji) for tail in tails)


def _has_word(keys: FormKeys, word: Word) -> bool:
    is_written = any(key in text for text in keys.written for key in word.keys)
    return is_written or any(_has_reading(keys, reading) for reading in word.readings)


def _marks(form: Form, words: Sequence[Word]) -> Iterator[tuple[int, int]]:
    """Yield the spans of a form's text that the words match."""
    own, *others = map(form_keys, [form, *form.other_forms] if isinstance(form, Heading) else [form])
    for word in words:
        written = [key for key in word.keys if any(key in text for text in own.written)]
        if found := [span for key in written for span in _spans(form.text, key)]:
            yield from found
        elif any(_has_word(keys, word) for keys in (own, *others)):
            yield 0, len(form.text)


def _texts(document: Document, field: str) -> Iterator[tuple[str, Form]]:
    """Yield the texts that a field searches, each with its path in the document."""
    lists: dict[str, Sequence[Form]] = {
        "titles": document.titles if field in ("any", "title") else (),
        "contents": document.contents if field in ("any", "title") else (),
        "creators": document.creators if field in ("any", "author") else (),
        "series": document.series if field in ("any", "series") else (),
        "subjects": document.subjects if field in ("any", "subject") else (),
        "publishers": document.publishers if field in ("any", "publisher") else (),
    }
    if lists["titles"] and document.titles[0].text == document.title:
        yield "title", document.titles[0]
    for name, forms in lists.items():
        yield from ((f"{name}.{at}.text", form) for at, form in enumerate(forms))
    for at, work in enumerate(document.contents):
        if field in ("any", "title"):
            yield from ((f"contents.{at}.subtitles.{n}.text", form) for n, form in enumerate(work.subtitles))
        if field in ("any", "author"):
            yield from ((f"contents.{at}.creators.{n}.text", form) for n, form in enumerate(work.creators))
    if field == "any":
        for at, chapter in enumerate(document.table_of_contents):
            yield f"table_of_contents.{at}.text", Form(chapter.text)
            yield from ((f"table_of_contents.{at}.sections.{n}", Form(text)) for n, text in enumerate(chapter.sections))
        yield "summary", Form(document.summary)
        yield from ((f"awards.{at}.value", Form(award.value)) for at, award in enumerate(document.awards))
        yield from ((f"notes.{at}.value", Form(note.value)) for at, note in enumerate(document.notes))
        for at, fact in enumerate(document.local_fields):
            yield f"local_fields.{at}.value", Form(fact.value, fact.detail)


def highlights(document: Document, queries: Sequence[ParsedQuery]) -> list[Highlight]:
    """Return where the queries matched. A match through a reading or another form of a name covers the whole text."""
    spans: dict[str, list[tuple[int, int]]] = {}
    for query in queries:
        words = [
            word._replace(keys=word.keys + expansion.keys, readings=[*word.readings, *expansion.readings])
            for word, expansion in zip(query.words, query.expansions, strict=True)
        ]
        for path, form in _texts(document, query.field):
            if form.text and (found := list(_marks(form, words))):
                spans.setdefault(path, []).extend(found)
    merged: list[Highlight] = []
    for path, found in spans.items():
        for start, end in sorted(found):
            if merged and merged[-1].path == path and start <= merged[-1].end:
                merged[-1].end = max(end, merged[-1].end)
            else:
                merged.append(Highlight(path, start, end))
    return merged

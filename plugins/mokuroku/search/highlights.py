"""Finds where in a document's display text a query matched."""

import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import partial

from mokuroku.choices import Field
from mokuroku.documents.model import Document, Form, Heading
from mokuroku.index.columns import FormKeys, form_keys
from mokuroku.keys.folding import fold_exemptions, fold_words, join_words
from mokuroku.keys.romaji import romaji_key
from mokuroku.keys.spellings import text_spellings
from mokuroku.search.conditions import is_short
from mokuroku.search.results import Highlight
from mokuroku.search.sought import Sought
from mokuroku.search.words import Sound

_MOST_IN_A_TEXT = 10
_BELONGS_TO_PREVIOUS = "ーｰﾞﾟ゛゜ァィェォぁぃぇぉｧｨｪｫ"


def _key_length(text: str, literal: str, end: int) -> int:
    return len(join_words(fold_words(text[:end], literal)))


def _spans(text: str, key: str) -> Iterator[tuple[int, int]]:
    """A longer piece of text never has a shorter key, so offsets in the key are found in the text by bisection."""
    ends = range(len(text) + 1)
    for spelling in text_spellings(text):
        for literal in fold_exemptions(spelling):
            folded, length = (
                join_words(fold_words(spelling, literal)),
                partial(_key_length, spelling, literal),
            )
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


def _has_sound(keys: FormKeys, sound: Sound) -> bool:
    if not is_short(sound):
        return any(sound.romaji in key for key in keys.romaji)
    tails = ("".join(words[at:]) for words in map(str.split, keys.divided) for at in range(len(words)))
    return any(
        tail.startswith(sound.kana) if sound.kana else romaji_key(tail).startswith(sound.romaji) for tail in tails
    )


def _marks(form: Form, words: Sequence[tuple[list[str], list[Sound]]]) -> Iterator[tuple[int, int]]:
    """Each word is given as its normalised keys and its sounds."""
    own, *others = map(form_keys, [form, *form.other_forms] if isinstance(form, Heading) else [form])
    for spelt, sounds in words:
        written = [key for key in spelt if any(key in text for text in own.written)]
        if found := [span for key in written for span in _spans(form.text, key)]:
            yield from found
        elif any(key in text for each in (own, *others) for text in each.written for key in spelt) or any(
            _has_sound(each, sound) for each in (own, *others) for sound in sounds
        ):
            yield 0, len(form.text)


def _texts(document: Document, field: str) -> Iterator[tuple[str, Form]]:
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


def highlights(document: Document, asked: Sequence[tuple[Field, Sought]]) -> list[Highlight]:
    """A match through a reading or another form of a name cannot be placed, and covers the whole text."""
    spans: dict[str, list[tuple[int, int]]] = {}
    for field, sought in asked:
        words = [
            (word.spelt + other.keys, word.sounds + [each for each in other.sounds if not other.is_tied(each)])
            for word, other in zip(sought.words, sought.respellings, strict=True)
        ]
        for path, form in _texts(document, field):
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

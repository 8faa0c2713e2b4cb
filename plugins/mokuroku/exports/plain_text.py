"""Extracts the parts of a description as plain text, so that every export format words them alike."""

import re
from collections.abc import Iterable

from mokuroku.documents.model import Creator, Document, Form, Heading, Publisher, Series

_BREAKS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_NOT_CHARACTERS = re.compile("[\ud800-\udfff\ufffe\uffff]")
# The roles of those who made, sold or owned the item and not its content, in words and as MARC relator codes.
_NOT_AN_AUTHOR = re.compile(
    "(?:出版|[発發]行|刊行?|[版板]元|[発發][売賣]|頒布|印刷|製本|[旧舊所][蔵藏]|旧?所有|寄贈)[者社所元人]?"
    "|publisher|printer|distributor|manufacturer|bookseller|binder|(?:former |current )?owner|donor"
    "|pbl|prt|dst|mfr|bsl|bnd|fmo|own|dnr"
)
_BETWEEN_ROLES = re.compile(r"\s*[,・]\s*")


def one_line(text: str) -> str:
    """Return the text on one line, with only characters that XML 1.0 allows.

    Control characters and line ends become a space, and other forbidden characters become U+FFFD.
    """
    if not text.isprintable():
        text = _NOT_CHARACTERS.sub("\ufffd", _BREAKS.sub(" ", text))
    return text.strip()


def join_distinct(texts: Iterable[str], separator: str = " ; ") -> str:
    """Join the texts in order, leaving out empty and repeated ones."""
    return separator.join(dict.fromkeys(filter(None, texts)))


def catalogued_reading(form: Form) -> str:
    """Return the cataloguer's reading, or "" if it was generated: no export format can mark a reading as a guess."""
    return "" if form.generated else form.reading


def current_form(heading: Heading) -> Form:
    """Return the form of a heading that is displayed, with that form's own reading.

    If the authority has corrected the heading, the record's old reading may be that of another name.
    """
    if heading.shown == heading.text:
        return heading
    return next((form for form in heading.other_forms if form.text == heading.shown), Form(heading.shown))


def subtitles(document: Document) -> list[str]:
    """Return the subtitles of the title proper, which come before any other work's or volume's title."""
    texts = []
    for title in document.titles[1:]:
        if title.kind in ("work", "volume_title"):
            break
        if title.kind == "subtitle":
            texts.append(title.text)
    return texts


def _is_author(creator: Creator) -> bool:
    """Return whether a creator had a hand in the content: 編集・発行 did, but 発行 alone or a former owner did not."""
    roles = _BETWEEN_ROLES.split(creator.role.lower().strip("[]. "))
    return not all(map(_NOT_AN_AUTHOR.fullmatch, roles))


def authors(document: Document) -> list[Creator]:
    """Return those who wrote, edited or translated the book itself, and not its series or one work in it."""
    return [
        creator for creator in document.creators if creator.kind not in ("series", "contents") and _is_author(creator)
    ]


def publishers(document: Document) -> list[Publisher]:
    """Return the publishers, or the distributors and printers if no publisher is named."""
    return [
        publisher for publisher in document.publishers if publisher.kind in ("publisher", "")
    ] or document.publishers


def series_with_number(series: Series) -> str:
    return " ".join(filter(None, [series.shown, series.number]))


def ndc(document: Document) -> str:
    """Return the first Nippon Decimal Classification number of any edition, or ""."""
    return next(
        (classification.number for classification in document.classes if classification.scheme.startswith("ndc")), ""
    )


def issns(document: Document) -> list[str]:
    return [identifier.value for identifier in document.identifiers if identifier.kind == "issn"]

"""The parts of a description as plain text, the same in every format."""

import re
from collections.abc import Iterable

from mokuroku.documents.model import Creator, Document, Form, Heading, Publisher, Series

_BREAKS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_NOT_CHARACTERS = re.compile("[\ud800-\udfff\ufffe\uffff]")


def one_line(text: str) -> str:
    """Controls and line ends become a space, and what else XML 1.0 forbids becomes U+FFFD."""
    return (text if text.isprintable() else _NOT_CHARACTERS.sub("\ufffd", _BREAKS.sub(" ", text))).strip()


def listed(texts: Iterable[str], mark: str = " ; ") -> str:
    return mark.join(dict.fromkeys(filter(None, texts)))


def given_reading(form: Form) -> str:
    """No export format can mark a reading as a guess, so only a cataloguer's is written."""
    return "" if form.generated else form.reading


def as_shown(heading: Heading) -> Form:
    """A heading that has been corrected is read as its authority reads it: the old reading may be of another name."""
    if heading.shown == heading.text:
        return heading
    return next((form for form in heading.other_forms if form.text == heading.shown), Form(heading.shown))


def subtitles(document: Document) -> list[str]:
    """Those of the title proper, which come before any other work's or volume's title."""
    found = []
    for title in document.titles[1:]:
        if title.kind in ("work", "volume_title"):
            break
        if title.kind == "subtitle":
            found.append(title.text)
    return found


def authors(document: Document) -> list[Creator]:
    """Those responsible for the book itself, and not for its series or for one work in it."""
    return [each for each in document.creators if each.kind not in ("series", "contents")]


def publishers(document: Document) -> list[Publisher]:
    """Distributors and printers count only where no publisher is named."""
    return [each for each in document.publishers if each.kind in ("publisher", "")] or document.publishers


def numbered(series: Series) -> str:
    return " ".join(filter(None, [series.shown, series.number]))


def ndc(document: Document) -> str:
    return next((each.number for each in document.classes if each.scheme.startswith("ndc")), "")


def issns(document: Document) -> list[str]:
    return [each.value for each in document.identifiers if each.kind == "issn"]

"""Cleans up a mapped document in the same way for every format, and derives its work key."""

import re
from typing import Final

from mokuroku.documents.isbd import balance_brackets, balance_imprint_brackets, strip_brackets
from mokuroku.documents.model import Document, Heading, Publisher
from mokuroku.documents.notes import extract_from_notes
from mokuroku.documents.vocabularies import split_ndc_editions
from mokuroku.documents.work_key import work_key

PUBLISHER_ROLES: Final = {
    "distributor": "発売|頒布|販売|配給|[Dd]istribut",
    "manufacturer": "印刷|製本|製作|製造|[Pp]rinter",
    "producer": "制作",
    "publisher": "発行|出版|刊行",
}
_ROLE: Final = re.compile(
    rf"\s?[(（\[〔［]([^(（\[〔［]{{0,8}}(?:{'|'.join(PUBLISHER_ROLES.values())})(?:or|[^(（\[〔［]{{0,3}}))[)）\]〕］]$"
)
_LAST_BRACKETS: Final = re.compile(r" ?(?:[(（][^(（]*[)）]|(?<=.)[\[〔［][^\[〔［]*[\]〕］])$")
# German records put non-filing characters between << and >>. MARC 21 has two control characters for the purpose.
_NON_FILING: Final = re.compile("(?:<<|[\x88\x98])([^<>]{1,12}?)(?:>>|[\x89\x9c])( ?)")
# The kinds of title that are kept even if an earlier title has the same text.
_NEVER_MERGED: Final = ("proper", "subtitle", "work", "volume", "part", "volume_title")


def _move_role_to_kind(publisher: Publisher) -> None:
    """Move the role in a name such as 星雲社 (発売) to `kind`, and drop it from the readings too.

    In [出版者不明] the brackets are the whole name, so nothing moves.
    """
    name = strip_brackets(publisher.text)
    role = _ROLE.search(name)
    if not role or role.start() == 0:
        return
    publisher.kind = next(kind for kind, words in PUBLISHER_ROLES.items() if re.search(words, role[1]))
    publisher.text = name[: role.start()]
    publisher.reading = _LAST_BRACKETS.sub("", publisher.reading)
    publisher.other_readings = [_LAST_BRACKETS.sub("", reading) for reading in publisher.other_readings]


def _remove_non_filing_marks(heading: Heading) -> None:
    """Turn `<<The>> end` into `The end`, and count a leading article in `non_filing`."""
    article = _NON_FILING.search(heading.text)
    if article and article[1].isascii():
        heading.non_filing = len(article[1] + article[2]) if article.start() == 0 else 0
        heading.text = _NON_FILING.sub(r"\1\2", heading.text)


def _merge_readings(target: Heading, duplicates: list[Heading]) -> None:
    """Give a title those readings of its duplicates that it lacks."""
    known = {"", target.reading, *target.other_readings}
    for duplicate in duplicates:
        for reading in [duplicate.reading, *duplicate.other_readings]:
            if not target.reading:
                target.reading = reading
            elif reading not in known:
                target.other_readings.append(reading)
            known.add(reading)


def _merge_duplicate_titles(titles: list[Heading]) -> list[Heading]:
    """Return the titles without repeats, keeping the readings of the repeats.

    A parallel title stands both in the title statement and as an added title, and only the latter may have a reading.
    """
    kept: list[Heading] = []
    first_by_text: dict[str, Heading] = {}
    duplicates_by_text: dict[str, list[Heading]] = {}
    for title in titles:
        text = title.text.casefold()
        first = first_by_text.setdefault(text, title)
        if first is title or title.kind in _NEVER_MERGED or title.authority_id or title.other_spellings:
            kept.append(title)
        else:
            duplicates_by_text.setdefault(text, []).append(title)
    for text, duplicates in duplicates_by_text.items():
        _merge_readings(first_by_text[text], duplicates)
    return kept


def clean_up(document: Document) -> None:
    """Finish a freshly mapped document in place."""
    extract_from_notes(document)

    for title in document.titles:
        _remove_non_filing_marks(title)
        title.text = balance_brackets(title.text)
    document.titles = _merge_duplicate_titles(document.titles)
    if document.title and document.titles:
        document.title = document.titles[0].text

    for creator in document.all_creators():
        creator.text = strip_brackets(creator.text)
        creator.role = strip_brackets(creator.role)
    for publisher in document.publishers:
        publisher.text = balance_imprint_brackets(publisher.text)
        publisher.place = balance_imprint_brackets(publisher.place)
        _move_role_to_kind(publisher)
    for series in document.series:
        _remove_non_filing_marks(series)
        series.text = balance_brackets(series.text)
        series.number = balance_brackets(series.number)
    for work in document.contents:
        work.text = balance_brackets(work.text)
    document.statements = [balance_brackets(statement) for statement in document.statements]
    document.date = balance_imprint_brackets(document.date)
    document.volume = balance_brackets(document.volume)

    document.classes = split_ndc_editions(document.classes)
    document.work = work_key(document)

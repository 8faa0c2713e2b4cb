"""What is put right in the same way whichever format a document came from."""

import re
from typing import Final

from mokuroku.documents.brackets import bare, of_publication, paired
from mokuroku.documents.codes import by_edition
from mokuroku.documents.genres import genres
from mokuroku.documents.model import Document, Heading, Publisher
from mokuroku.documents.notes import read_notes
from mokuroku.documents.works import work_key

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
# German records put what does not file between << and >>, and MARC 21 has two control characters for it.
_NON_FILING: Final = re.compile("(?:<<|[\x88\x98])([^<>]{1,12}?)(?:>>|[\x89\x9c])( ?)")
_STAND_FOR_THEMSELVES: Final = ("proper", "subtitle", "work", "volume", "part", "volume_title")


def _take_role(publisher: Publisher) -> None:
    """星雲社 (発売), read セイウンシャ (ハツバイ). In [出版者不明] the brackets are the whole name."""
    if not (role := _ROLE.search(name := bare(publisher.text))) or not role.start():
        return
    publisher.kind = next(kind for kind, words in PUBLISHER_ROLES.items() if re.search(words, role[1]))
    publisher.text = name[: role.start()]
    publisher.reading = _LAST_BRACKETS.sub("", publisher.reading)
    publisher.other_readings = [_LAST_BRACKETS.sub("", each) for each in publisher.other_readings]


def _unmark(heading: Heading) -> None:
    if (first := _NON_FILING.search(heading.text)) and first[1].isascii():
        heading.non_filing = 0 if first.start() else len(first[1] + first[2])
        heading.text = _NON_FILING.sub(r"\1\2", heading.text)


def _once_each(titles: list[Heading]) -> list[Heading]:
    """A parallel title stands both in the title statement and as an added title, which may have the reading."""
    kept: list[Heading] = []
    for title in titles:
        text = title.text.casefold()
        same = [each for each in kept if each.text.casefold() == text]
        if not same or title.kind in _STAND_FOR_THEMSELVES or title.authority_id or title.other_spellings:
            kept.append(title)
            continue
        for reading in filter(None, [title.reading, *title.other_readings]):
            if not same[0].reading:
                same[0].reading = reading
            elif reading != same[0].reading and reading not in same[0].other_readings:
                same[0].other_readings.append(reading)
    return kept


def tidy(document: Document) -> None:
    read_notes(document)
    for title in document.titles:
        _unmark(title)
        title.text = paired(title.text)
    if document.titles:
        document.titles = _once_each(document.titles) if len(document.titles) > 1 else document.titles
        document.title = document.titles[0].text if document.title else ""
    for creator in document.all_creators():
        creator.text, creator.role = bare(creator.text), bare(creator.role)
    for publisher in document.publishers:
        publisher.text, publisher.place = of_publication(publisher.text), of_publication(publisher.place)
        _take_role(publisher)
    for series in document.series:
        _unmark(series)
        series.text, series.number = paired(series.text), paired(series.number)
    for work in document.contents:
        work.text = paired(work.text)
    document.classes = by_edition(document.classes)
    document.statements = [paired(each) for each in document.statements]
    document.date, document.volume = of_publication(document.date), paired(document.volume)
    document.genres, document.work = genres(document), work_key(document)

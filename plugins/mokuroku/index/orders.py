"""A document's place in each order other than that of its title, and in the lists of headings."""

from typing import Final

from mokuroku.documents.lending import SUBDIVIDER
from mokuroku.documents.model import Creator, Document, Heading, Series
from mokuroku.index.entry import HEADING_END, NUMBER_ORDERS
from mokuroku.keys.filing import heading_key, number_in_series_key, plain_key, shelf_key

_OF_THE_TITLE: Final = 16
"""Within one heading or number, so much of the title's sort key orders the books."""
_LONGEST_HEADING: Final = 200


def distinct_series(document: Document) -> dict[str, Series]:
    """By the key of each name."""
    found: dict[str, Series] = {}
    for series in document.series:
        if key := plain_key(series.shown):
            found[key] = series if key not in found or not found[key].number else found[key]
    return found


def _filed(heading: Heading) -> str:
    reading = heading.shown_reading or heading.shown[heading.non_filing :]
    # A name's reading may have only a space after the surname.
    return heading_key(reading.replace(" ", ",", 1) if isinstance(heading, Creator) and "," not in reading else reading)


def _in_series(series: Series, document: Document) -> str:
    """Numbered books first, then each sub-series, then the rest by date."""
    if number := series.number_sort or number_in_series_key(series.number):
        return (
            f"0{number}"
            if not series.subseries or series.parent_id == ""
            else f"1{plain_key(series.subseries)}-{number}"
        )
    if series.subseries:
        numbers = [each.number for each in document.series if each.text == series.subseries]
        return f"1{plain_key(series.subseries)}-{number_in_series_key(numbers[0]) if numbers else ''}"
    return f"2{document.year or 9999}{document.month or 0:02d}"


def orders(document: Document, series: list[Series], title_key: str, listed: list[str]) -> dict[str, str]:
    """By sort. A document with no author, call number or series has no place in that order, and follows the rest.

    `listed` are its `headings`, which begin with its first author.
    """
    found: dict[str, str] = {}
    title = f"-{title_key[:_OF_THE_TITLE]}{document.volume_sort[:20]}"
    if document.creators:
        found["author"] = f"{listed[0][2 : listed[0].index(HEADING_END)]}-{title}"
    if labels := [key for each in document.holdings if (key := shelf_key(each.call_number))]:
        found["call_number"] = f"{min(labels)}-{title}"
    for at, each in enumerate(series[: len(NUMBER_ORDERS)]):
        found[NUMBER_ORDERS[at]] = f"{_in_series(each, document)}-{title}"
    if series:
        found["series"] = f"{_filed(series[0])}--{found[NUMBER_ORDERS[0]]}"
    return found


def arrival(document: Document) -> int:
    """As YYYYMMDD: when its latest copy came, or else when its record was made or changed."""
    day = max([each.accessioned for each in document.holdings], default="") or document.updated
    return int(day.replace("-", "").ljust(8, "0"))


def heading_prefix(kind: str, under: str = "") -> str:
    """What the terms of one list begin with: all the headings of a kind, or those under one of them."""
    return f"{kind[:2].upper()}{plain_key(under)[:60]}{HEADING_END}" if under else kind[:2]


def _listed(prefix: str, key: str, text: str) -> str:
    return f"{prefix}{key}{HEADING_END}{text[:_LONGEST_HEADING]}"


def headings(document: Document) -> list[str]:
    """Each as its list's prefix, its key and its text. A subdivided subject is listed under its first part."""
    found = [_listed("au", _filed(each), each.shown) for each in document.creators]
    for subject in document.subjects:
        first, *rest = SUBDIVIDER.split(subject.shown)
        reading = SUBDIVIDER.split(subject.shown_reading)[0] if rest else subject.shown_reading
        found.append(_listed("su", heading_key(reading or first), first))
        if rest:
            found.append(_listed(heading_prefix("subject", first), "", subject.shown))
    for series in document.series:
        found.append(_listed("se", _filed(series), series.shown))
        if series.subseries:
            found.append(_listed(heading_prefix("series", series.shown), "", f"{series.shown}--{series.subseries}"))
    return found

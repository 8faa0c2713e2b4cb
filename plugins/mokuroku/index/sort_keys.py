"""Makes a book's sort keys for the orders other than title, and its terms in the browsable lists of headings."""

from typing import Final

from mokuroku.documents.authority_linking import SUBDIVIDER
from mokuroku.documents.model import Creator, Document, Heading, Series
from mokuroku.index.entry import HEADING_END, NUMBER_ORDERS
from mokuroku.index.facets import series_by_key
from mokuroku.keys.folding import fold
from mokuroku.keys.sorting import heading_key, number_in_series_key, shelf_key

_TIE_BREAKER_LENGTH: Final = 16
"""Books with the same heading or number are ordered by this many characters of the title's sort key."""
_MAX_HEADING_LENGTH: Final = 200
_MAX_NUMBER_KEY_LENGTH: Final = 200


def _filing_key(heading: Heading) -> str:
    """Return the key that files a heading: by its reading, or else by its text without a leading article."""
    reading = heading.shown_reading or heading.shown[heading.non_filing :]
    if isinstance(heading, Creator) and "," not in reading:
        reading = reading.replace(" ", ",", 1)  # Some readings have only a space after the surname.
    return heading_key(reading)


def _key_within_series(series: Series, document: Document) -> str:
    """Return a key that puts the numbered books first (0), then each sub-series (1), then the rest by date (2)."""
    if number := series.number_sort or number_in_series_key(series.number):
        if series.subseries and series.parent_id:
            return f"1{fold(series.subseries)}-{number}"
        return f"0{number}"
    if series.subseries:
        numbers = [other.number for other in document.series if other.text == series.subseries]
        return f"1{fold(series.subseries)}-{number_in_series_key(numbers[0]) if numbers else ''}"
    return f"2{document.year or 9999}{document.month or 0:02d}"


def sort_keys(document: Document, title_key: str, headings: list[str]) -> dict[str, str]:
    """Return the book's key in each order. With no author, call number or series it has none there, and sorts last.

    `headings` are the book's `heading_terms`. The first has the first author's filing key, which is costly to make.
    """
    keys: dict[str, str] = {}
    tie_breaker = f"-{title_key[:_TIE_BREAKER_LENGTH]}{document.volume_sort[:20]}"
    if document.creators:
        author_key = headings[0].removeprefix("au").partition(HEADING_END)[0]
        keys["author"] = f"{author_key}-{tie_breaker}"
    shelf_keys = [shelf_key(holding.call_number) for holding in document.held_copies or document.holdings]
    if any(shelf_keys):
        keys["call_number"] = f"{min([key for key in shelf_keys if key])}-{tie_breaker}"
    all_series = list(series_by_key(document).values())
    for position, series in enumerate(all_series[: len(NUMBER_ORDERS)]):
        number_key = _key_within_series(series, document)[:_MAX_NUMBER_KEY_LENGTH]
        keys[NUMBER_ORDERS[position]] = f"{number_key}-{tie_breaker}"
    if all_series:
        keys["series"] = f"{_filing_key(all_series[0])}--{keys[NUMBER_ORDERS[0]]}"
    return keys


def arrival_date(document: Document) -> int:
    """Return the day, as YYYYMMDD, when the book's latest copy came, or else when its record was made or changed."""
    day = max([holding.accessioned for holding in document.held_copies], default="") or document.updated
    return int(day.replace("-", "").ljust(8, "0"))


def heading_prefix(kind: str, under: str = "") -> str:
    """Return the prefix of one list's terms: all the headings of a kind, or the subdivisions `under` one heading."""
    return f"{kind[:2].upper()}{fold(under)[:60]}{HEADING_END}" if under else kind[:2]


def _heading_term(prefix: str, key: str, text: str) -> str:
    return f"{prefix}{key}{HEADING_END}{text[:_MAX_HEADING_LENGTH]}"


def heading_terms(document: Document) -> list[str]:
    """Return a term for each author, subject and series: its list's prefix, its filing key and its text.

    A subdivided subject is listed by its first part, and whole in that part's own list. So is a sub-series.
    """
    terms = [_heading_term("au", _filing_key(creator), creator.shown) for creator in document.creators]
    for subject in document.subjects:
        main, *subdivisions = SUBDIVIDER.split(subject.shown)
        reading = SUBDIVIDER.split(subject.shown_reading)[0] if subdivisions else subject.shown_reading
        terms.append(_heading_term("su", heading_key(reading or main), main))
        if subdivisions:
            terms.append(_heading_term(heading_prefix("subject", main), "", subject.shown))
    for series in document.series:
        terms.append(_heading_term("se", _filing_key(series), series.shown))
        if series.subseries:
            full_name = f"{series.shown}--{series.subseries}"
            terms.append(_heading_term(heading_prefix("series", series.shown), "", full_name))
    return terms

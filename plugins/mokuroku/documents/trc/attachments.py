"""What a TRC book's companion records add to it: contents (CT, CA), table of contents (CC), holdings (ML)."""

from collections.abc import Iterator

from mokuroku.documents.model import Chapter, Fact, Form, Holding, Work
from mokuroku.documents.trc.headings import creator, form
from mokuroku.documents.trc.tags import CALL_NUMBER, HOLDING_DETAILS
from mokuroku.formats.days import written_day
from mokuroku.formats.trc.record import TrcRecord


def contents(titles: TrcRecord, statements: TrcRecord) -> Iterator[Work]:
    """Both files number the works 001 to 499, and give each its heading 500 tags later."""
    numbers = {int(tag) % 500 for tag in (*titles.fields, *statements.fields)} - {0}
    for number in sorted(numbers):
        tag, heading_tag = f"{number:03d}", f"{number + 500}"
        work = form(Work, titles.first(f"{tag}A"), *titles.fields.get(heading_tag, {}).values())
        work.subtitles = [Form(text) for text in titles.values(f"{tag}D") + titles.values(f"{tag}B")]
        work.pages = titles.first(f"{tag}P")
        people = (creator(*pair, "contents") for pair in statements.pairs(tag, heading_tag))
        work.creators = [person for person in people if person.text]
        yield work


def table_of_contents(record: TrcRecord) -> Iterator[Chapter]:
    """The sections of chapter 2nn are the items of 3nn."""
    for number in sorted({tag[1:] for tag in record.fields if tag[0] in "23"}):
        yield Chapter(record.first(f"2{number}A"), record.values(f"3{number}A"))


def holding(registration_number: str, record: TrcRecord) -> Holding:
    """920 to 990 are each library's own, and are listed under their tags."""
    local = [name for name in record.items if "901A" < name <= "990Z"]
    return Holding(
        registration_number,
        " ".join(filter(None, map(record.first, CALL_NUMBER))),
        [Fact(HOLDING_DETAILS.get(name, name), data) for name, data in record.select(local)],
        location=record.first("902A"),
        volume=record.first("905A"),
        accessioned=written_day(record.first("910A")),
    )

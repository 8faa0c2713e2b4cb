"""One row of a list, as it is stored."""

from msgspec import Struct, json, structs

KIND = "list/copy"


class ListedCopy(Struct, omit_defaults=True):
    registration_number: str = ""
    record_id: str = ""
    isbn: str = ""
    title: str = ""
    reading: str = ""
    volume: str = ""
    author: str = ""
    publisher: str = ""
    date: str = ""
    ndc: str = ""
    call_number: str = ""
    branch: str = ""
    location: str = ""
    accessioned: str = ""
    """As it was written."""
    count: int = 1
    """A row without a registration number may stand for several copies."""


def decode(content: bytes) -> ListedCopy:
    return json.decode(content, type=ListedCopy)


def as_lines(content: bytes) -> list[str]:
    return [f"{name}={value}" for name, value in structs.asdict(decode(content)).items() if value]

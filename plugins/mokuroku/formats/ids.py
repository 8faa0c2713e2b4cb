"""An id is a prefix, the sort of record if it is not a book, and the supplier's number: `trc:1`, `trc-auth:2`."""

import re
from typing import Final

_PREFIX: Final = re.compile(r"[^:]+?(?=(?:-auth|-codes|-copy|-oai)?:)")
BRIEF: Final = "brief"
"""The prefix of a record that rows of a list have made, for want of a real one."""


def is_book(record_id: str) -> bool:
    return not record_id.partition(":")[0].endswith(("-auth", "-codes", "-copy", "-oai"))


def is_authority(record_id: str) -> bool:
    return record_id.partition(":")[0].endswith("-auth")


def is_code_table(record_id: str) -> bool:
    return record_id.partition(":")[0].endswith("-codes")


def is_holdings_record(record_id: str) -> bool:
    """Such a record describes copies, and names the book that they are of."""
    return record_id.partition(":")[0].endswith("-copy")


def is_oai_identifier(record_id: str) -> bool:
    """Such an id has no record of its own. It stands for whichever came under it."""
    return record_id.partition(":")[0].endswith("-oai")


def prefix_of(record_id: str) -> str:
    found = _PREFIX.match(record_id)
    return found[0] if found else ""


def with_prefix(record_id: str, prefix: str) -> str:
    return record_id and prefix + record_id[len(prefix_of(record_id)) :]


def of_entity(record_id: str) -> str:
    """TRC prints an authority's id with 15 digits, of which the last four only number its forms."""
    return record_id[:-4] if re.fullmatch(".+-auth:[0-9]{15}", record_id) and "marc-" not in record_id else record_id

"""Takes record ids apart, and tells what type of record an id names.

An id is a prefix, a suffix for the type unless it is a book, and the supplier's number: `trc:1`, `trc-auth:2`.
"""

import re
from typing import Final

BRIEF: Final = "brief"
"""The prefix of a brief record, which is made from the rows of a list when no catalogue record matches them."""

_TYPE_SUFFIXES: Final = ("-auth", "-codes", "-copy", "-oai")
_PREFIX: Final = re.compile(f"[^:]+?(?=(?:{'|'.join(_TYPE_SUFFIXES)})?:)")
_FULL_TRC_AUTHORITY_ID: Final = re.compile(".+-auth:[0-9]{15}")


def _namespace(record_id: str) -> str:
    return record_id.partition(":")[0]


def is_book(record_id: str) -> bool:
    return not _namespace(record_id).endswith(_TYPE_SUFFIXES)


def is_authority(record_id: str) -> bool:
    return _namespace(record_id).endswith("-auth")


def is_code_table(record_id: str) -> bool:
    return _namespace(record_id).endswith("-codes")


def is_holdings_record(record_id: str) -> bool:
    """Return whether the id is that of a record which describes copies and names their book."""
    return _namespace(record_id).endswith("-copy")


def is_oai_identifier(record_id: str) -> bool:
    """Return whether the id is an OAI-PMH identifier, which is only an alias of the record that came under it."""
    return _namespace(record_id).endswith("-oai")


def prefix_of(record_id: str) -> str:
    """Return the prefix without the type suffix: `trc` for `trc-auth:2`."""
    match = _PREFIX.match(record_id)
    return match[0] if match else ""


def with_prefix(record_id: str, prefix: str) -> str:
    """Return the id with another prefix in place of its own. An empty id stays empty."""
    if not record_id:
        return ""
    return prefix + record_id.removeprefix(prefix_of(record_id))


def entity_id(record_id: str) -> str:
    """Shorten a 15-digit TRC authority id to the 11 digits of its entity. Any other id is returned as it is.

    The last four digits only number the forms of the entity's name.
    """
    if _FULL_TRC_AUTHORITY_ID.fullmatch(record_id) and "marc-" not in record_id:
        return record_id[:-4]
    return record_id

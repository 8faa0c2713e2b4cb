"""Removes from a document what is only for the library's staff. The index is public, and takes only what is left.

The mappers leave out some staff data altogether, such as MARC's 852 $x, Koha's prices and NACSIS-CAT's LDF.
"""

from collections.abc import Collection
from typing import Final

from mokuroku.documents.model import Authority, Document

PUBLIC_COPY_DETAILS: Final = frozenset(
    ["location", "class", "book_number", "volume_number", "edition_year", "years", "isbn"]
)
"""The details that say where a copy stands, and which volume or printing it is. Every other kind is staff data."""

STAFF_NOTES: Final = frozenset(["local", "private"])
"""The kinds of note that a library writes for itself: TRC's 990A, and what MARC 21 marks as not public."""


def remove_staff_data(record: Document | Authority, public_details: Collection[str]) -> None:
    """Remove the staff's notes and details of copies in place, except the kinds in `public_details`."""
    record.notes = [note for note in record.notes if note.kind not in STAFF_NOTES or note.kind in public_details]
    if isinstance(record, Document):
        for copy in record.holdings:
            copy.details = [
                detail for detail in copy.details if detail.kind in PUBLIC_COPY_DETAILS or detail.kind in public_details
            ]

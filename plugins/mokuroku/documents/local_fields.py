"""Extracts the values of the library's own fields from a record and its copies."""

from mokuroku.documents.model import Conventions, Fact
from mokuroku.updates.current import CurrentRecord


def local_fields(current: CurrentRecord, conventions: Conventions) -> list[Fact]:
    return []

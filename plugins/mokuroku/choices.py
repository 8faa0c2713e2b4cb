"""Lists the values that settings and arguments may take. It is cheap to import, so any module may use it."""

import re
from typing import Literal, get_args

Format = Literal["trc", "trc-u", "marc21", "nacsis", "dcndl", "list", "deleted-ids", "corrections"]
Field = Literal["any", "title", "author", "subject", "series", "publisher", "isbn", "ndc", "call_number"]
Match = Literal["words", "prefix", "whole", "boolean"]
Sort = Literal["relevance", "date", "reading", "author", "call_number", "series", "accession"]
ExportFormat = Literal["jsonl", "csv", "marcxml", "ris"]
HeadingKind = Literal["author", "subject", "series"]
Column = Literal[
    "registration_number", "record_id", "trc_number", "ndl_number", "ncid", "isbn", "title", "reading", "subtitle",
    "volume", "series", "edition", "author", "other_authors", "author_reading", "publisher", "date", "ndc", "book_mark",
    "call_number", "branch", "location", "accessioned", "count", "withdrawn", "state", "lost", "due",
]  # fmt: skip
"""What a column of a list of copies may contain."""
PatchUnit = Literal["item", "tag"]
ReadingEngine = Literal["pykakasi", "sudachi"]

FORMATS: tuple[Format, ...] = get_args(Format)
COLUMNS: tuple[Column, ...] = get_args(Column)
EXPORT_FORMATS: tuple[ExportFormat, ...] = get_args(ExportFormat)
FIELDS: tuple[Field, ...] = get_args(Field)
HEADING_KINDS: tuple[HeadingKind, ...] = get_args(HeadingKind)
MATCHES: tuple[Match, ...] = get_args(Match)
PATCH_UNITS: tuple[PatchUnit, ...] = get_args(PatchUnit)
SORTS: tuple[Sort, ...] = get_args(Sort)


def check_id_prefix(prefix: str, format: Format | None = None) -> str:
    """Return the id prefix, or raise ValueError if it looks like a built-in one or is not safe in a URL.

    A list of deleted ids makes no ids, so it may name the prefix of any source's books or authorities.
    """
    if format == "deleted-ids" and re.fullmatch(r"(trc|jpmarc|marc|nacsis|dcndl)(-auth)?", prefix):
        return prefix
    if prefix and not re.fullmatch(
        r"(?!(?:trc|jpmarc|marc|nacsis|dcndl|list|brief)$|.*-(?:auth|codes|copy|oai)$)[A-Za-z][\w-]{0,29}",
        prefix,
        re.ASCII,
    ):
        raise ValueError(
            f"the id prefix {prefix!r} must be a word of your own in ASCII letters and digits, such as branch1"
        )
    return prefix

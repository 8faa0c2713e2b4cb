"""Encodes a position in a list of hits as a cursor: opaque text that can go in an address."""

import base64
from typing import Annotated

import msgspec

from mokuroku.errors import QueryError
from mokuroku.index.plan import Position

_Text = Annotated[str, msgspec.Meta(pattern=r"^[^\x00]*$")]
_Cursor = tuple[Annotated[int, msgspec.Meta(gt=-(10**9), lt=10**9)], _Text, _Text]


def encode(position: Position) -> str:
    """Return the cursor for the page that follows a position."""
    return base64.urlsafe_b64encode(msgspec.msgpack.encode(position)).decode().rstrip("=")


def decode(cursor: str | None) -> Position | None:
    """Return the position in a cursor, if one is given. Raise a `QueryError` if `encode` could not have made it."""
    if not cursor:
        return None
    try:
        packed = base64.urlsafe_b64decode(cursor + "===")  # Spare padding is ignored.
        return Position(*msgspec.msgpack.decode(packed, type=_Cursor))
    except (ValueError, msgspec.DecodeError):
        raise QueryError("`after` must be the `next` of an earlier page") from None

"""Turns file names of any encoding into text that can be shown and stored."""

import os
import re


def readable_name(name: str | bytes) -> str:
    """Decode a file name as UTF-8 or else Shift_JIS, which Japanese Windows writes, and replace control characters."""
    raw = os.fsencode(name)
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("cp932", "replace")
    return re.sub("[\x00-\x1f]", "_", text)

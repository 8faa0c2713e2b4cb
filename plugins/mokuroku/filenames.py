"""File names for people and for the store."""

import os
import re


def readable_name(name: str | bytes) -> str:
    """Japanese Windows writes names in Shift_JIS, which reach Python as undecodable bytes."""
    raw = os.fsencode(name)
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("cp932", "replace")
    return re.sub("[\x00-\x1f]", "_", text)

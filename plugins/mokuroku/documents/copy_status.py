"""Interprets the status of a copy, which each library words in its own way: 貸出中, 所在不明, Checked out."""

import re
import unicodedata
from typing import Final

ON_LOAN: Final = "貸出中"
LOST: Final = "紛失"

_LOSS: Final = re.compile(r"紛失|亡失|盗難|(?:所在|行方)?不明|\b(?:lost|missing|stolen)\b", re.IGNORECASE)
_NO_LOSS: Final = re.compile(
    # The copy has turned up again, or only a part of it is gone.
    r"取り?消|解除|発見|見つかった|(?:付録|附録|付属品?|カバー|帯|函|ページ|頁|CD|DVD|状態)[ のがは]?(?:紛失|亡失|不明)"
    r"|\b(?:found|not (?:lost|missing)|pages?|pieces?|parts?|cover)\b",
    re.IGNORECASE,
)


def means_lost(status: str) -> bool:
    """Return whether a status says that the copy is lost or missing. 付録紛失 and 紛失取消 do not."""
    if not status:
        return False
    text = unicodedata.normalize("NFKC", status)
    return bool(_LOSS.search(text)) and not _NO_LOSS.search(text)

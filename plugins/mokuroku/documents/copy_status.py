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
_LOAN: Final = re.compile(
    r"(?<![禁未非])(?:貸し?出し?|貸与|延滞|督促|予約|取り?置き?)++"
    # 貸出不可 and the like state a rule, and not a loan.
    r"(?:中|済み?|あり|(?!\s?[はを]?(?:不?可|禁止|停止|でき|しない|しません|なし|対象外|用|のみ)))"
    r"|(?<!not )\b(?:on loan|checked out|loaned|lent|borrowed|issued|overdue|on hold|reserved)\b",
    re.IGNORECASE,
)


def without_borrower(status: str) -> str:
    """Return only the word for a loss, a loan or a reservation, because what stands beside it may name a reader.

    貸出中(3年 山田) becomes 貸出中. Any other status is returned as it is.
    """
    text = unicodedata.normalize("NFKC", status)
    word = (_LOSS if means_lost(status) else _LOAN).search(text)
    return word[0] if word else status


def means_lost(status: str) -> bool:
    """Return whether a status says that the copy is lost or missing. 付録紛失 and 紛失取消 do not."""
    if not status:
        return False
    text = unicodedata.normalize("NFKC", status)
    return bool(_LOSS.search(text)) and not _NO_LOSS.search(text)

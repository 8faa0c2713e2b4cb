"""Tells a server's excuse from a delivery, when both come with the status 200."""

import re

OPENING_BYTES = 4096
WEB_PAGE = "a web page, such as a login or error page"

_LONGEST_REMARK = 1000
_WEB_PAGE = re.compile(
    rb"(?:\xef\xbb\xbf)?(?>\s+|<\?xml.*?\?>|<!--.*?-->)*"
    rb"<(?:!doctype\s+html|html|head|body|meta|script|form|div|h1|p|br)[\s/>]",
    re.IGNORECASE | re.DOTALL,
)
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_XML_ERROR = re.compile(r"(?:<\?xml.*?\?>\s*)?<errors?[\s>]", re.IGNORECASE)
_JSON = re.compile(r'\{\s*["}]|\[\s*[{"]')
_MARC_IN_JSON = re.compile(r'"(?:leader|subfields|001)"\s*:')
_RECORDS = re.compile(r"<|\*\*\*|=LDR|\[\s*\]|(?:_DBNAME_|[A-Z]+)=")
_CELLS = re.compile(r"\S[,\t]\S|,,|\t\t")
_COMPLAINT = re.compile(
    r"error|exception|traceback|fail|denied|forbidden|unauthori|invalid|expired|not found|unavailable|maintenance"
    r"|too many|エラー|失敗|ありません|できません|見つかりません|メンテナンス|ください",
    re.IGNORECASE,
)


def _text(opening: bytes) -> str:
    """The opening may end within a character."""
    text = opening.decode("utf-8-sig", "replace")
    return (opening.decode("cp932", "replace") if "\ufffd" in text[:-1] else text).strip()


def _is_message(text: str) -> bool:
    """One short line of words, or several that begin with a complaint. A table is neither."""
    lines = text.splitlines()
    rows = sum(bool(_CELLS.search(line)) for line in lines)
    if not lines or rows > 1 or _RECORDS.match(text):
        return False
    is_one_remark = len(lines) == 1 and len(text) <= _LONGEST_REMARK and not rows and any(map(str.isalpha, text))
    return is_one_remark or bool(_COMPLAINT.search(lines[0]))


def recognise(opening: bytes) -> str:
    """What an answer that begins so is, or nothing if it may be a delivery."""
    if _WEB_PAGE.match(opening := opening[:OPENING_BYTES]):
        return WEB_PAGE
    if _BINARY.search(opening):
        return ""
    text = _text(opening)
    is_message = not _MARC_IN_JSON.search(text) if _JSON.match(text) else _XML_ERROR.match(text) or _is_message(text)
    return f"a message, not a delivery: {' '.join(text.split())[:160]!r}" if is_message else ""

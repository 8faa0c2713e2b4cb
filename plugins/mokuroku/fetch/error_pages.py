"""Recognises a login page or an error message that a server sends with status 200, in place of a file."""

import re

SNIFF_BYTES = 4096
"""How much of an answer is examined."""

_MAX_ONE_LINE_MESSAGE = 1000
_HTML = re.compile(
    rb"(?:\xef\xbb\xbf)?(?>\s+|<\?xml.*?\?>|<!--.*?-->)*"
    rb"<(?:!doctype\s+html|html|head|body|meta|script|form|div|h1|p|br)[\s/>]",
    re.IGNORECASE | re.DOTALL,
)
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_XML_ERROR = re.compile(r"(?:<\?xml.*?\?>\s*)?<errors?[\s>]", re.IGNORECASE)
_JSON = re.compile(r'\{\s*["}]|\[\s*[{"]')
_MARC_IN_JSON = re.compile(r'"(?:leader|subfields|001)"\s*:')
_START_OF_RECORDS = re.compile(r"<|\*\*\*|=LDR|\[\s*\]|(?:_DBNAME_|[A-Z]+)=")
"""How XML, TRC MARC, MARC mnemonic text, an empty JSON array and NACSIS-CAT begin."""
_CELL_SEPARATOR = re.compile(r"\S[,\t]\S|,,|\t\t")
_ERROR_WORD = re.compile(
    r"error|exception|traceback|fail|denied|forbidden|unauthori|invalid|expired|not found|unavailable|maintenance"
    r"|too many|エラー|失敗|ありません|できません|見つかりません|メンテナンス|ください",
    re.IGNORECASE,
)


def is_web_page(answer: bytes) -> bool:
    return _HTML.match(answer[:SNIFF_BYTES]) is not None


def describe(answer: bytes) -> str:
    """Return a description of an answer that is an error page, or an empty string if it may be a delivery."""
    if is_web_page(answer):
        return "a web page, such as a login or error page"
    start = answer[:SNIFF_BYTES]
    if _CONTROL_BYTE.search(start):
        return ""
    text = _decode(start)
    if not _is_message(text):
        return ""
    return f"a message, not a delivery: {' '.join(text.split())[:160]!r}"


def _decode(start: bytes) -> str:
    """Decode the start of an answer as UTF-8, or else as Shift_JIS. Its last character may be cut off."""
    text = start.decode("utf-8-sig", "replace")
    if "\ufffd" in text[:-1]:
        text = start.decode("cp932", "replace")
    return text.strip()


def _is_message(text: str) -> bool:
    """Return whether text is a message for people, and neither records nor a table.

    That is JSON other than MARC, an XML <error>, one short line of words, or text whose first line tells of an error.
    """
    if _JSON.match(text):
        return not _MARC_IN_JSON.search(text)
    if _XML_ERROR.match(text):
        return True
    lines = text.splitlines()
    table_rows = [line for line in lines if _CELL_SEPARATOR.search(line)]
    if not lines or len(table_rows) > 1 or _START_OF_RECORDS.match(text):
        return False
    if len(lines) == 1 and len(text) <= _MAX_ONE_LINE_MESSAGE and not table_rows and any(map(str.isalpha, text)):
        return True
    return _ERROR_WORD.search(lines[0]) is not None

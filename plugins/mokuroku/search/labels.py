"""Labels a facet's values: NDC classes with their captions, languages with their names, and TRC's codes."""

import codecs
import re
import unicodedata
from functools import cached_property
from pathlib import Path

import icu

from mokuroku.documents.trc import code_tables, tags
from mokuroku.errors import MokurokuError
from mokuroku.search.ndc import CAPTIONS

_ROW = re.compile(r'"?(?P<number>[0-9]{1,3}(?:\.[0-9]+)?)"?[\t,]"?(?P<caption>[^\t]+?)"?(?:\t.*)?')
_TRC_CODE_LABELS = {
    f"{kind}:{code}": label
    for item, kind in [*tags.CODES.items(), ("121C", "broader_audience")]
    for code, label in code_tables.LABELS.get(item, {}).items()
}


def language_name(code: str, language: str) -> str:
    """Return the name of a MARC language code in the reader's language, or "" if ICU does not know it."""
    if not re.fullmatch("[a-z]{3}", code):
        return ""
    name: str = icu.Locale(code).getDisplayLanguage(icu.Locale(language))
    return "" if name == code else name


def _decode(raw: bytes) -> str:
    """Decode a table as a spreadsheet may have saved it: in UTF-16 with a byte order mark, UTF-8 or Shift_JIS."""
    is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp932", "replace")


def _read_captions(path: str) -> dict[str, str]:
    """Return the captions in a library's own table, by class number. Other lines, such as a header, are skipped."""
    try:
        text = _decode(Path(path).read_bytes())
    except OSError as error:
        raise MokurokuError(f"ndc_captions: {path}: {error.strerror}") from None
    rows = (_ROW.fullmatch(unicodedata.normalize("NFKC", line).strip()) for line in text.splitlines())
    captions = {row["number"]: row["caption"] for row in rows if row}
    if not captions:
        raise MokurokuError(f"ndc_captions: no line of {path} is a number, a tab or comma, and a caption")
    return captions


class Labels:
    """Looks up labels in the built-in captions and in the library's own table."""

    def __init__(self, ndc_table: str = "") -> None:
        """`ndc_table` is the library's own file of deeper captions: a number and a caption on each line."""
        self._ndc_table = ndc_table

    @cached_property
    def _own_captions(self) -> dict[str, str]:
        return _read_captions(self._ndc_table) if self._ndc_table else {}

    def ndc(self, number: str, language: str = "ja") -> str:
        """Return the caption of an NDC class, or "" if there is none."""
        return CAPTIONS[number][language] if number in CAPTIONS else self._own_captions.get(number, "")

    def of(self, facet: str, value: str, language: str) -> str:
        """Return the label of a facet's value, or "" if it needs none."""
        if facet == "language":
            return language_name(value, language)
        if facet == "code":
            return _TRC_CODE_LABELS.get(value, "")
        return self.ndc(value, language) if facet.startswith("ndc") else ""

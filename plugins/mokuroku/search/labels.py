"""Labels a facet's values: NDC classes with their captions, languages with their names, and TRC's codes."""

import re
import unicodedata
from functools import cached_property
from pathlib import Path

import icu

from mokuroku.documents.trc import code_tables, tags
from mokuroku.errors import MokurokuError
from mokuroku.search.ndc import CAPTIONS

_ROW = re.compile(r'"?([0-9]{1,3}(?:\.[0-9]+)?)"?[\t,]"?([^\t]+?)"?(?:\t.*)?')
_TRC_CODE_LABELS = {
    f"{kind}:{code}": label
    for item, kind in [*tags.CODES.items(), ("121C", "broader_audience")]
    for code, label in code_tables.LABELS.get(item, {}).items()
}


def language_name(code: str, language: str) -> str:
    """Return the name of a MARC language code in the reader's language, or "" if ICU does not know it."""
    name: str = icu.Locale(code).getDisplayLanguage(icu.Locale(language)) if re.fullmatch("[a-z]{3}", code) else ""
    return "" if name == code else name


class Labels:
    """Looks up labels in the built-in captions and in the library's own table."""

    def __init__(self, ndc_table: str = "") -> None:
        """`ndc_table` is the library's own file of deeper captions: a number and a caption on each line."""
        self._ndc_table = ndc_table

    @cached_property
    def deeper(self) -> dict[str, str]:
        """The library's own captions, by class number."""
        try:
            raw = Path(self._ndc_table).read_bytes() if self._ndc_table else b""
        except OSError as error:
            raise MokurokuError(f"ndc_captions: {self._ndc_table}: {error.strerror}") from None
        try:
            text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp932", "replace")
        rows = (_ROW.fullmatch(unicodedata.normalize("NFKC", line).strip()) for line in text.splitlines())
        if not (table := {row[1]: row[2] for row in rows if row}) and self._ndc_table:
            raise MokurokuError(
                f"ndc_captions: no line of {self._ndc_table} is a number, a tab or comma, and a caption"
            )
        return table

    def ndc(self, number: str, language: str = "ja") -> str:
        return CAPTIONS[number][language] if number in CAPTIONS else self.deeper.get(number, "")

    def of(self, facet: str, value: str, language: str) -> str:
        """Return the label of a facet's value, or "" if it needs none."""
        if facet == "language":
            return language_name(value, language)
        if facet == "code":
            return _TRC_CODE_LABELS.get(value, "")
        return self.ndc(value, language) if facet.startswith("ndc") else ""

"""`dcndl:transcription` is usually a reading, but may be a romanisation, a sort key or the text again."""

import re
from typing import TypeVar

from mokuroku.documents.model import Form
from mokuroku.formats.dcndl.record import Property

F = TypeVar("F", bound=Form)

_KANA = re.compile("[ぁ-ゖァ-ヺｦ-ﾝ]")


def add_reading(form: Form, text: str) -> None:
    if not form.reading and _KANA.search(text):
        form.reading = text
    elif text not in (form.text, form.reading) and not form.text.isascii() and any(map(str.isalpha, text)):
        form.other_readings.append(text)


def read_as(form: F, source: Property) -> F:
    for text in source.texts("dcndl:transcription"):
        add_reading(form, text)
    return form

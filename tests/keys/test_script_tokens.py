"""Tests how a text is cut into runs of one script."""

import pytest

from mokuroku.keys.script_tokens import indexed_script_tokens


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("はじめてのＣ＋＋スキー場", ["はじめての", "c++", "スキー"]),
        ("C#とC+の本", ["c#", "c"]),
        ("ーらーめんーMP3", ["らーめんー", "mp", "3"]),
        ("Wi-Fiのカフェ Café", ["wi", "fi", "カフェ", "cafe", "wifi", "カフェ", "cafe"]),
        ("漢字", []),
    ],
)
def test_text_is_cut_where_its_script_changes(text, expected):
    assert indexed_script_tokens(text) == expected

"""Classes of letters, and the runs of one script that a text is cut into."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mokuroku.keys.folding import fold
from mokuroku.keys.repertoire import Repertoire
from mokuroku.keys.romaji import sound_key, typed_keys
from mokuroku.keys.runs import runs_either_way

LETTERS = "-ーa-zぁ-ゖ\U00020000-\U0003ffff"


@given(st.text(st.sampled_from("-`az{ーぁゖ゗𠮷\0\U0010ffff"), max_size=4))
def test_repertoire_agrees_with_a_regular_expression(text):
    assert Repertoire(LETTERS).is_in(text) == bool(re.search(f"[{LETTERS}]", text))
    assert Repertoire(LETTERS).spells(text) == bool(re.fullmatch(f"[{LETTERS}]*", text))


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
    assert runs_either_way(text) == expected


@given(st.text(st.sampled_from("aiueonnkstchyxlwdzmノ1"), min_size=1, max_size=8))
def test_reading_in_letters_has_the_key_of_its_likeliest_romaji(text):
    assert sound_key(fold(text)) == (typed_keys(fold(text)) or [sound_key(text)])[0]

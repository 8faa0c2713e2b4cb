"""Tests classes of characters."""

import re

from hypothesis import given
from hypothesis import strategies as st

from mokuroku.keys.character_class import CharacterClass

LETTERS = "-ーa-zぁ-ゖ\U00020000-\U0003ffff"


@given(st.text(st.sampled_from("-`az{ーぁゖ゗𠮷\0\U0010ffff"), max_size=4))
def test_character_class_agrees_with_a_regular_expression(text):
    assert CharacterClass(LETTERS).occurs_in(text) == bool(re.search(f"[{LETTERS}]", text))
    assert CharacterClass(LETTERS).covers(text) == bool(re.fullmatch(f"[{LETTERS}]*", text))

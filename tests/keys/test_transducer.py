"""Tests the transducer, and the keys that are made with it."""

from concurrent.futures import ThreadPoolExecutor

from hypothesis import given, settings
from hypothesis import strategies as st

from mokuroku.keys.folding import fold_words, join_words
from mokuroku.keys.spellings import divided_keys, normalised_keys
from mokuroku.keys.transducer import Transducer, letter_by_letter
from tests.keys.test_keys import AWKWARD
from tests.support.seeded import rounds


def swap_pairs(pending, letter):
    return (letter + pending, "") if pending else ("", letter)


def test_state_carries_from_letter_to_letter_and_ends_with_the_text():
    swapping = Transducer(swap_pairs)
    assert [swapping.rewrite(text) for text in ("", "a", "ab𠮷\0e", "ab")] == ["", "a", "ba\0𠮷e", "ba"]


def test_rule_is_asked_once_about_each_letter():
    asked = []
    doubling = letter_by_letter(lambda letter: asked.append(letter) or letter * 2)
    assert (doubling.rewrite("本の本"), doubling.rewrite("の"), asked) == ("本本のの本本", "のの", ["本", "の"])


def test_threads_that_overfill_the_tables_still_get_right_answers():
    swapping = Transducer(swap_pairs)
    texts = ["".join(first + chr(code) for code in range(0x10000, 0x110000, 512)) for first in "abcd"]
    with ThreadPoolExecutor(4) as pool:
        swapped = list(pool.map(swapping.rewrite, texts * 2))
    assert [(text[1::2], text[::2]) for text in swapped] == [(text[::2], text[1::2]) for text in texts * 2]


@settings(max_examples=rounds(3000))
@given(st.text(st.sampled_from(AWKWARD) | st.characters(exclude_categories=["Cs"]), max_size=5))
def test_first_key_is_that_of_the_text_as_it_stands(text):
    assert divided_keys(text)[0] == fold_words(text)
    if key := join_words(fold_words(text)):
        assert normalised_keys(text)[0] == key

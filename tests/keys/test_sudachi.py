"""Tests how Sudachi divides a text into morphemes."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from mokuroku.keys.sudachi import morphemes


def test_spellings_of_a_word_share_a_dictionary_form():
    child, particle, _ = morphemes("子どもの本")
    assert (child.written, child.dictionary_form, child.reading, child.is_known) == ("子ども", "子供", "コドモ", True)
    assert particle.part_of_speech[0] == "助詞"


def test_word_outside_the_dictionary_is_marked():
    assert [morpheme.is_known for morpheme in morphemes("𠀀")] == [False]


@pytest.mark.parametrize(
    "text", ["", " ", "a\0b", "㍿…", "\ufdfa" * 1000, "𠮷" * 20_000], ids=lambda text: ascii(text[:3])
)
def test_morphemes_cover_any_text(text):
    assert "".join(morpheme.written for morpheme in morphemes(text)) == text


def test_lone_surrogate_is_replaced():
    assert "".join(morpheme.written for morpheme in morphemes("本\udc80")) == "本\ufffd"


def test_threads_may_divide_at_once():
    texts = ["銀河鉄道の夜" * size for size in range(1, 60)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(morphemes, texts)) == list(map(morphemes, texts))

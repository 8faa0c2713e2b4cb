"""The floors under the figures in docs/keys.md."""

import pytest

from benchmarks import evaluate
from tests.conftest import ENGINES


@pytest.mark.parametrize("engine", ENGINES)
def test_real_records_are_found_in_every_form(request, corpus, engine):
    figures = evaluate.japan_marc(corpus, request.getfixturevalue("es_url") if engine == "elasticsearch" else "")
    assert (len(figures), [each for each in figures if each.share < 0.99 or each.total < 100]) == (8, [])


def test_the_right_title_comes_first(corpus):
    written, read = evaluate.aozora(corpus, "", every=10)
    assert (written.share >= 0.99, read.share >= 0.97) == (True, True)


def test_generated_readings_beat_each_library_alone(corpus):
    kakasi, with_kakasi, sudachi, with_sudachi = (each.share for each in evaluate.readings(corpus))
    assert (with_kakasi > kakasi, with_sudachi > sudachi) == (True, True)


def test_real_nacsis_titles_and_dates_are_understood(corpus):
    titles, dates, _ = evaluate.nacsis(corpus)
    assert min(titles.share, dates.share) > 0.99

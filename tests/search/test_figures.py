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


def test_imperfect_queries_find_their_book_and_few_hits_are_wrong(corpus):
    sections = ["imperfect", "wrong-hits", "absent", "true-readings"]
    shares = {each.name: each.share for each in evaluate.searches(sections, corpus, "", every=4)}
    floors = {
        "in ten: all imperfect queries": 0.97,
        "first:  all imperfect queries": 0.92,
        "absent titles with a total of 0": 0.95,
        "found by the true reading: title": 0.92,
        "found by the true reading: author": 0.76,
    } | {name: 0.9 for name in shares if name.startswith("in ten") and "all" not in name}
    assert {name: shares[name] for name, floor in floors.items() if shares[name] < floor} == {}
    assert shares["wrong hits: surname in romaji"] <= 0.12  # of a quarter of the surnames
    # A quarter of the English list is eleven words, and one of them, ten, is as good romaji as English.
    ceilings = {name: 0.3 if "English" in name else 0.15 for name in shares if name.endswith("less pieces")}
    assert {name: shares[name] for name, ceiling in ceilings.items() if shares[name] > ceiling} == {}

"""Checks the floors and ceilings of the search-quality figures in docs/performance.md."""

import pytest

from benchmarks import evaluate, recall
from benchmarks.corpus import build_collection, japan_marc_books
from benchmarks.figures import Measure
from benchmarks.precision import measure_wrong_hits
from benchmarks.recall import ALL_DEVELOPMENT, ALL_HELD_OUT, ALL_NAMED
from mokuroku import Catalogue
from tests.conftest import ENGINES
from tests.support import partial_cases
from tests.support.web import serving

EVERY = 4
"""A quarter of the queries is 700 or more of each set, so a share is within about two points of the whole set's."""

KNOWN_ITEM_FORMS = [
    "title as written",
    "hiragana, natural particles",
    "half-width kana",
    "NDL's romaji",
    "Kunrei",
    "ISBN-10",
    "author in kanji",
    "author in hiragana",
]
IMPERFECT_FORMS = [
    "part in kana",
    "kanji for kana",
    "okurigana",
    "old kana for new",
    "new kana for old",
    "numerals",
    "wrong homophone",
    "loanword variant",
    "English for katakana",
    "simplified Chinese",
    "traditional Chinese",
    "variant spelling",
    "title and author together",
    "AUTHORのTITLEという本",
    "dropped particle",
    "changed particle",
    "volume",
    "citation",
    "ISBN, C code and price",
    "slip in kana",
    "slip in romaji",
]
FLOORS = {
    (Measure.IN_TOP_TEN, ALL_NAMED): 0.98,
    (Measure.RANKED_FIRST, ALL_NAMED): 0.95,
    (Measure.ABSENT_TITLES, ""): 0.95,
    (Measure.TRUE_READING, "title"): 0.92,
    (Measure.TRUE_READING, "author"): 0.76,
    **{(Measure.IN_TOP_TEN, form): 0.9 for form in IMPERFECT_FORMS},
}
CEILINGS = {
    (Measure.WRONG_HITS, "surname in romaji"): 0.12,  # of a quarter of the surnames
    (Measure.WRONG_HITS_LESS_PIECES, "listed short katakana"): 0.15,
    (Measure.WRONG_HITS_LESS_PIECES, "listed short Latin"): 0.15,
    # A quarter of the English list is eleven words, and one of them, ten, is as good romaji as English.
    (Measure.WRONG_HITS_LESS_PIECES, "listed English as romaji"): 0.3,
}


@pytest.fixture(scope="module")
def collection(corpus):
    # These records do not say that they are NDL's, so their ids begin with marc.
    books = (book._replace(id=book.id.replace("jpmarc:", "marc:")) for book in japan_marc_books(partial_cases.BOOKS))
    return build_collection(corpus).with_delivery(partial_cases.BOOKS, books)


@pytest.fixture(scope="module")
def loaded_site(collection, new_module_site):
    site = new_module_site()
    site.ingest(*collection.deliveries)
    return site


@pytest.fixture(scope="module")
def catalogue(loaded_site):
    config = loaded_site.env["MOKUROKU_CONFIG"]
    with Catalogue(loaded_site.home, config=config, index=loaded_site.prefix) as catalogue:
        yield catalogue


@pytest.fixture(scope="module")
def client(loaded_site):
    with serving(loaded_site) as client:
        yield client


def shares_of(figures):
    """Return the shares by measure and case. A figure of no trials would pass any ceiling, so it fails here."""
    figures = list(figures)
    assert [figure.label for figure in figures if not figure.total] == []
    return {(figure.measure, figure.case): figure.share for figure in figures}


@pytest.mark.parametrize("engine", ENGINES)
def test_real_records_are_found_in_every_form(request, corpus, engine):
    es_url = request.getfixturevalue("es_url") if engine == "elasticsearch" else ""
    figures = evaluate.measure_known_items(corpus, es_url)
    assert sorted(figure.case for figure in figures) == sorted(KNOWN_ITEM_FORMS)
    assert [figure for figure in figures if figure.share < 0.99 or figure.total < 100] == []


def test_the_right_title_comes_first(corpus):
    shares = shares_of(evaluate.measure_first_hits(corpus, "", every=10))
    assert shares[Measure.RIGHT_TITLE_FIRST, "title as written"] >= 0.99
    assert shares[Measure.RIGHT_TITLE_FIRST, "reading"] >= 0.97


def test_generated_readings_beat_each_library_alone(corpus):
    shares = shares_of(evaluate.measure_readings(corpus))
    for engine in "pykakasi", "sudachi":
        assert shares[Measure.GENERATED_READINGS, engine] > shares[Measure.LIBRARY_READINGS, engine]


def test_real_nacsis_titles_and_dates_are_understood(corpus):
    shares = shares_of(evaluate.measure_nacsis_parsing(corpus))
    assert shares[Measure.NACSIS_TITLES, ""] > 0.99
    assert shares[Measure.NACSIS_DATES, ""] > 0.99


def test_imperfect_queries_find_their_book_and_few_hits_are_wrong(corpus, catalogue, collection):
    shares = shares_of(recall.measure_true_readings(corpus, "", EVERY))
    for measure in recall.measure_named_kinds, measure_wrong_hits, recall.measure_absent_titles:
        shares |= shares_of(measure(catalogue, collection, EVERY))
    limited = FLOORS.keys() | CEILINGS.keys()
    assert limited - shares.keys() == set(), "these figures were not measured"
    always_limited = {Measure.IN_TOP_TEN, Measure.WRONG_HITS_LESS_PIECES}
    needing_a_limit = {(measure, case) for measure, case in shares if measure in always_limited}
    assert needing_a_limit - limited == set(), "these figures have no floor or ceiling"
    assert {key: shares[key] for key, floor in FLOORS.items() if shares[key] < floor} == {}
    assert {key: shares[key] for key, ceiling in CEILINGS.items() if shares[key] > ceiling} == {}


def test_development_kinds_of_query_find_their_book(catalogue, collection):
    shares = shares_of(recall.measure_development_kinds(catalogue, collection, EVERY))
    assert shares[Measure.IN_TOP_TEN, ALL_DEVELOPMENT] >= 0.98


def test_held_out_kinds_of_query_find_their_book(catalogue, collection):
    shares = shares_of(recall.measure_held_out_kinds(catalogue, collection, EVERY))
    assert shares[Measure.IN_TOP_TEN, ALL_HELD_OUT] >= 0.98


@pytest.mark.parametrize("case", partial_cases.CASES)
def test_partial_query_shows_its_book_beside_the_corpus(client, case):
    partial_cases.check_case(client, case)

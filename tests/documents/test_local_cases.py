"""Genres, audiences, codes and see-from terms, as facets and filters meet them."""

import pytest

from mokuroku.documents.trc.code_tables import LABELS
from tests.conftest import ENGINES
from tests.support.records import authority, marc, trc, whole

NEW_FACETS = ("author", "series", "award", "code")


@pytest.fixture(scope="module", params=ENGINES)
def library(request, new_module_site, cases):
    site = new_module_site(request.param)
    book = marc("1", "100 1 $a見本, 太郎", "245 00$a星", "490 0 $a見本文庫 ;$v3", "586   $a架空賞.", "700 0 $a※")
    site.ok("ingest", cases / "local/trc-20260101.dat", site.file(book))
    return site


def filtered(site, condition):
    return sorted(site.find("", "any", "--filter", condition))


@pytest.mark.parametrize(
    ("condition", "ids"),
    [
        ("audience=小学生", ["trc:26000001", "trc:26000002"]),
        ("audience=小学1~2年生", ["trc:26000001"]),
        ("genre=小説", ["trc:26000002"]),
        ("award=見本絵本賞", ["trc:26000001"]),
        ("award=架空賞", ["jpmarc:1"]),
        ("code=lending_rights:P4", ["trc:26900001"]),
        ("author=見本／太郎", ["jpmarc:1", "trc:26000001"]),
    ],
)
def test_filter_finds_its_books(library, condition, ids):
    assert filtered(library, condition) == ids


@pytest.mark.parametrize("facet", NEW_FACETS)
def test_each_value_of_a_facet_works_as_a_filter(library, facet):
    values = library.search("", "--facet", facet)["facets"][facet]
    assert values
    for value in values:
        assert len(filtered(library, f"{facet}={value['value']}")) >= value["count"]


def test_film_has_its_codes(library):
    codes = {code["kind"]: (code["code"], code.get("label")) for code in library.show("trc:26900001")["codes"]}
    assert codes["lending_rights"] == ("P4", "館内利用のみ可")
    assert codes["subtitle_language"] == ("jpn", "日本語")
    assert (codes["av_audience"], codes["video_genre"]) == (("A", None), ("10", None))


@pytest.mark.parametrize("query", ["公害行政", "こうがいぎょうせい"])
def test_see_from_term_finds_its_heading_and_then_the_subdivisions(library, query):
    assert library.find(query) == ["trc:26000003", "trc:26000004"]


def test_see_from_term_that_comes_later_reaches_the_subdivisions(site):
    site.ingest(
        whole("1", "本", "658B 環境行政－日本", "658Z 510603720020000"),
        authority("510603700000000", "環境行政", "カンキョウ／ギョウセイ", type="AB", tag="250"),
        authority("510603700005001", "公害行政", "コウガイ／ギョウセイ", type="AB", tag="250"),
    )
    assert site.find("公害行政－日本") == ["trc:1"]
    site.ok("verify")


def test_all_of_trcs_genres_are_genres(site):
    genres = LABELS["669A"]
    site.ingest("".join(whole(f"1{code}", "本", f"669A {code}") for code in genres))
    assert len(genres) == 40
    for code, name in genres.items():
        assert filtered(site, f"genre={name}") == [f"trc:1{code}"]


def test_delivered_code_tables_name_broader_audiences_and_av_genres(site):
    site.ingest(
        whole("1", "本", "121C B1B3", "669C 10"),
        trc("121C", "121C B", "121U 小学生向け", type="CI") + trc("669C", "669C 10", "669U 邦画", type="CI"),
    )
    assert filtered(site, "audience=小学生向け") == filtered(site, "genre=邦画") == ["trc:1"]

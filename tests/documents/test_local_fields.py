"""The library's own fields: where their values come from, and how they are searched, filtered, counted and shown."""

import json
import re

import httpx
import pytest
from fastapi.testclient import TestClient

from mokuroku import Catalogue
from mokuroku.web.app import create_app
from mokuroku.web.parameters import ExportParameters
from tests.conftest import ENGINES
from tests.support.records import holding, marc, patch, whole
from tests.support.servers import ROOT

FIELDS = """
[fields.keyword]
from = ["marc:690a", "trc:920A", "list:キーワード"]
facet = true
[fields."コレクション"]
from = ["marc:950"]
facet = true
[fields.donor]
from = ["marc:590a"]
"""


@pytest.fixture(scope="module", params=ENGINES)
def library(request, new_module_site, cases):
    """The fields are declared only after the files have been loaded."""
    site = new_module_site(request.param)
    site.ok("ingest", *sorted((cases / "local").glob("*-20260101.*")))
    assert site.find("創立記念") == []
    assert "創立記念" not in site.export().decode()
    site.configure(FIELDS)
    site.ok("publish")
    return site


@pytest.fixture(scope="module")
def client(library):
    with library.workspace() as workspace, TestClient(create_app(workspace)) as client:
        yield client


def values(site, record_id):
    return [fact["value"] for fact in site.show(record_id)["local_fields"]]


@pytest.mark.parametrize(
    ("query", "title"),
    [
        ("郷土ゆかり", "見本の虫ずかん"),
        ("きょうどゆかり", "見本の虫ずかん"),
        ("見本町史料", "貸出中の見本"),
        ("郷土コレクション", "貸出中の見本"),
        ("寄贈本", "貸出中の見本"),
        ("創立記念", "見本小百年史"),
        ("soritsu kinen", "見本小百年史"),
    ],
)
def test_value_finds_its_book_in_the_field_any_alone(library, query, title):
    assert library.titles(query) == [title]
    assert library.titles(query, "subject") == []


def test_column_that_no_field_names_is_in_no_document(library):
    assert library.find("校長室") == []
    assert "校長室" not in library.export().decode()


def test_filter_matches_a_whole_value_of_its_own_field(library):
    assert library.titles("", "any", "--filter", "keyword=郷土") == ["見本町誌"]
    assert library.find("", "any", "--filter", "donor=寄贈本") == ["marc:K2"]
    assert library.find("", "any", "--filter", "keyword=寄贈本") == []


def test_facet_counts_only_its_own_field(library):
    facets = library.search("", "--facet", "keyword", "--facet", "コレクション")["facets"]
    assert {name: [(option["value"], option["count"]) for option in options] for name, options in facets.items()} == {
        "keyword": [("創立記念", 1), ("見本町史料", 1), ("郷土", 1), ("郷土ゆかり", 1)],
        "コレクション": [("郷土コレクション", 1)],
    }
    assert "no facet 'donor'" in library.run("search", "--facet", "donor").err


def test_python_and_export_take_the_filter(library, monkeypatch):
    assert json.loads(library.ok("export", "--filter", "donor=寄贈本").out)["id"] == "marc:K2"
    for name, value in library.env.items():
        monkeypatch.setenv(name, value)
    with Catalogue() as catalogue:
        assert (
            catalogue.search(filters={"donor": "寄贈本"}, facets=["keyword"]).facets["keyword"][0].value == "見本町史料"
        )


def test_api_filters_counts_and_describes_the_fields(client):
    found = client.get("/api/search?donor=寄贈本&facets=all").json()
    assert [hit["id"] for hit in found["hits"]] == ["marc:K2"]
    assert found["facets"]["コレクション"][0]["value"] == "郷土コレクション"
    assert client.get("/api/export?donor=寄贈本").json()["id"] == "marc:K2"
    openapi = client.get("/openapi.json").json()
    assert "donor" in [parameter["name"] for parameter in openapi["paths"]["/api/search"]["get"]["parameters"]]
    document = openapi["components"]["schemas"]["Document"]
    assert document["properties"]["hidden"] == {"type": "boolean"}
    assert "hidden" not in document["required"]


def test_pages_show_the_values_and_the_facet(library, client):
    assert "[keyword]  郷土ゆかり" in library.ok("show", "trc:26000001").out
    assert re.search(r"<dt>donor</dt>\s*<dd[^>]*><a href=\"/\?donor=[^>]*>寄贈本", client.get("/records/marc:K2").text)
    assert "<h2>keyword</h2>" in client.get("/?q=見本").text
    assert "<mark>創立記念</mark>" in client.get("/?q=創立記念").text
    narrowed = client.get("/?keyword=郷土").text
    assert "見本町誌" in narrowed
    assert "見本小百年史" not in narrowed


@pytest.mark.parametrize("library", ["elasticsearch"], indirect=True)
def test_manuals_query_works_on_a_node(library):
    body = re.findall("```json\n(.*?)```", (ROOT / "docs/index-fields.md").read_text("utf-8"), re.DOTALL)[-1]
    address = f"{library.es_url}/{library.prefix}-bib/_search"
    answer = httpx.post(address, json=json.loads(body.replace("郷土", "見本町史料"))).json()
    assert answer["aggregations"]["donor"]["buckets"] == [{"key": "donor:寄贈本", "doc_count": 1}]
    answer = httpx.post(address, json={"query": {"match_phrase": {"search.any": "創立記念"}}}).json()
    assert [hit["_source"]["title"] for hit in answer["hits"]["hits"]] == ["見本小百年史"]


@pytest.mark.parametrize(
    ("origin", "expected"),
    [("690a", ["郷土", "民話"]), ("690ax", ["郷土 民話 歴史"]), ("690", ["郷土 民話 歴史 近代"]), ("691", [])],
)
def test_marc_subfields(site, origin, expected):
    site.configure(f'[fields.own]\nfrom = ["marc:{origin}"]')
    site.ingest(marc("1", "245 00$a星", "690   $a郷土$a民話$x歴史$y近代.$2local"))
    assert values(site, "jpmarc:1") == expected


def test_summary_names_the_field_that_reads_a_column(site, cases):
    site.configure(FIELDS)
    (delivery,) = site.ok("ingest", cases / "local/list-20260101.csv", "--json").json["deliveries"]
    assert {use["heading"]: use["read_as"] for use in delivery["columns"]}["キーワード"] == "fields.keyword"


def test_marc_value_is_found_by_its_880(site):
    site.configure(FIELDS)
    site.ingest(marc("1", "245 00$a星", "690   $6880-01$a放出", "880   $6690-01/$1$aハナテン"))
    assert site.find("hanaten") == ["jpmarc:1"]


def test_trc_items_of_the_book_and_its_copies_follow_their_patches(site):
    site.configure('[fields.own]\nfrom = ["trc:930A", "trc:920A"]')
    site.ingest(whole("1", "星", "930A 推薦") + holding("1", "11", "920A 郷土") + holding("1", "12", "920A 郷土"))
    assert values(site, "trc:1") == ["推薦", "郷土"]
    site.ingest(patch("1", 2, "930A 課題"), patch("1", 2, "920A 寄贈", type="ML", registration="12"))
    assert values(site, "trc:1") == ["課題", "郷土", "寄贈"]


def test_cells_follow_the_rules_for_rows(site):
    site.configure('[fields.own]\nfrom = ["list:ｷｰﾜｰﾄﾞ", "list:請求記号"]')

    def load(day, text):
        site.ok("ingest", site.file(text.encode(), name=f"2026010{day}.csv"))
        return {hit["title"]: values(site, hit["id"]) for hit in site.search("", "--sort", "date")["hits"]}

    first = "登録番号,書名,請求記号,キーワード,キーワード(職員用)\n1,星,440,郷土,秘密\n2,月,446,〃,\n3,海,452,寄贈,\n"
    assert load(1, first) == {"星": ["郷土", "440"], "月": ["郷土", "446"], "海": ["寄贈", "452"]}
    ids = site.indexed()
    assert load(2, "登録番号,書名,請求記号\n1,星,443\n")["星"] == ["郷土", "443"]
    assert load(3, "登録番号,書名,キーワード\n1,星,\n2,月,課題\n")["星"] == ["443"]
    assert site.indexed() == ids
    assert load(4, "登録番号,書名,著者\n3,料理入門,見本\n") == {"星": ["443"], "月": ["課題", "446"], "料理入門": []}


def test_facet_breaks_ties_by_value_among_many_values(site):
    site.configure(FIELDS)
    site.ingest(marc("1", "245 00$a星", *(f"690   $ak{number:03d}" for number in reversed(range(600)))))
    counted = site.search("", "--facet", "keyword")["facets"]["keyword"]
    assert [option["value"] for option in counted] == [f"k{number:03d}" for number in range(20)]


@pytest.mark.parametrize(
    ("name", "origins", "cause"),
    [
        ("my-field", '["marc:690"]', "only letters, digits and _"),
        ("own", "[]", "`from` is empty"),
        *(
            ("own", f'["{origin}"]', f"'{origin}' is not a MARC 21 data field")
            for origin in ("690a", "marc:69a", "marc:008", "marc:690$a", "trc:920", "list: ")
        ),
    ],
)
def test_mistake_is_refused_with_its_cause(site, name, origins, cause):
    site.configure(f"[fields.{name}]\nfrom = {origins}")
    run = site.run("status")
    assert run.status != 0
    assert f"[fields.{name}]" in run.err
    assert cause in run.err


def test_no_field_may_take_the_name_of_a_parameter(site):
    for name in ExportParameters.model_fields:
        site.configure(f'[fields.{name}]\nfrom = ["marc:690"]')
        assert f"{name} is a built-in filter or search parameter" in site.run("status").err

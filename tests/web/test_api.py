"""The HTTP API, on both engines."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from mokuroku import sample
from mokuroku.index.facets import FACET_NAMES
from tests.conftest import ENGINES
from tests.support.records import books, marc, patch, whole
from tests.support.servers import free_port, without_analyser_warning
from tests.support.web import serving

NEKO, NEKO_AT_NDL = "trc:26900001", "jpmarc:990000004"
EXTRA = (
    whole("1", "ｳﾞｧｲｵﾘﾝと學問のすゝめ", "010F 4-8350-5024-X")
    + whole("2", "𠮷田の羅針盤（コンパス）物語", "010F 4-8350-5024-X")
).encode()


@pytest.fixture(scope="module", params=ENGINES)
def served(request, new_module_site):
    site = new_module_site(request.param)
    site.ok("ingest", *sample.write(site.folder / "sample"))
    site.ingest(EXTRA, marc("7", "020   $z4-8350-5024-X (set)", "245 00$a同じ揃いの本"))
    with serving(site) as client:
        yield site, client


@pytest.fixture
def get(served):
    def answer(path, **params):
        response = served[1].get(f"/api/{path}", params=params)
        assert response.status_code == 200, response.text
        return response.json()

    return answer


def ids(results):
    return [hit["id"] for hit in results["hits"]]


def pages(get, path, **params):
    after = {}
    while True:
        yield (page := get(path, **params, **after))
        if not page["next"]:
            return
        after = {"after": page["next"]}


def test_several_fields_at_once(get):
    assert ids(get("search", q=["neko", "金之助"], field=["title", "author"])) == [NEKO]
    assert ids(get("search", q=["neko", "金之助"], field=["author", "title"])) == []


@pytest.mark.parametrize(
    ("facet", "value", "count"),
    [
        ("source", "nacsis", 2), ("year", "2025", 1), ("ndc", "3", 1), ("language", "jpn", 15),
        ("material", "book", 18), ("audience", "中学生", 2), ("publisher", "見本学術出版", 2), ("subject", "学問", 1),
        ("forthcoming", "true", 1), ("held", "true", 2),
    ],
)  # fmt: skip
def test_facet_counts_agree_with_their_filters(get, facet, value, count):
    assert (value, count) in [(each["value"], each["count"]) for each in get("search", facets="all")["facets"][facet]]
    assert get("search", **{facet: value})["total"] == count


def test_filters_combine_and_take_ranges_and_prefixes(get):
    assert get("search", year="-2025")["total"] == get("search", year=["2024", "2025"], source="nacsis")["total"] == 2
    assert ids(get("search", ndc="915.3")) == ["nacsis:BZ99000022"]


def test_sorting(get):
    assert [hit["year"] for hit in get("search", source="nacsis", sort="date")["hits"]] == [2025, 2024]
    assert [hit["title"] for hit in get("search", source="jpmarc", sort="reading")["hits"]] == [
        "同じ揃いの本",
        "坊っちゃん",
        "舞姫",
        "吾輩は猫である",
    ]


@pytest.mark.parametrize("sort", ["relevance", "date", "reading"])
@pytest.mark.parametrize("params", [{"q": "の"}, {}, {"merge": True}], ids=str)
def test_pages_follow_on_from_each_other(get, sort, params):
    whole_list = get("search", sort=sort, limit=100, **params)
    assert [each for page in pages(get, "search", sort=sort, limit=2, **params) for each in ids(page)] == ids(
        whole_list
    )
    assert len(whole_list["hits"]) == whole_list["total"] > 4


@pytest.mark.parametrize(
    ("query", "path", "marked"),
    [
        ("バイオリン", "title", "ｳﾞｧｲｵﾘﾝ"), ("学問のすすめ バイオリン", "title", "學問のすゝめ"),
        ("吉田", "title", "𠮷田"), ("羅針盤物語", "title", "羅針盤（コンパス）物語"),
        ("gingatetsudo", "title", "銀河鉄道の夜"), ("夏目金之助", "creators.0.text", "夏目／漱石"),
        ("ジョバンニ", "summary", "ジョバンニ"),
    ],
)  # fmt: skip
def test_highlights_are_offsets_into_the_display_text(get, query, path, marked):
    results = get("search", q=query)
    text = hit = results["hits"][0]
    for step in path.split("."):
        text = text[int(step) if step.isdigit() else step]
    assert marked in [
        text[each["start"] : each["end"]] for each in results["highlights"][hit["id"]] if each["path"] == path
    ]


def test_merge_joins_by_own_isbn_and_never_by_the_sets(get):
    assert ids(get("search", q="吾輩")) == [NEKO, NEKO_AT_NDL]
    merged = get("search", q="吾輩", merge=True)
    assert (merged["total"], merged["duplicates"]) == (1, {NEKO: [NEKO_AT_NDL]})
    assert ids(get("search", q="吾輩 英語教師", merge=True)) == [NEKO]  # only one of the two has the summary
    assert get("search", q="483505024X", merge=True)["total"] == 3


def test_record_redirect_and_404(served, get):
    assert get(f"records/{NEKO}") == served[0].show(NEKO)
    moved = served[1].get("/api/records/trc:26900004")
    assert (moved.status_code, moved.headers["location"]) == (301, "/api/records/trc:26900003")
    assert [served[1].get(f"/api/records/{each}").status_code for each in ("trc:0", "jpmarc:990000003", "a/b%00")] == [
        404
    ] * 3


def test_authorities_by_any_form_with_links_and_works(get):
    assert ids(get("authorities", q="りんたろう")) == ["jpmarc-auth:99000002"]
    entity = get("authorities/trc-auth:11900000007")
    assert (entity["authority"]["name"], entity["see_also"][0]["text"], ids(entity["works"])) == (
        "林／不忘",
        "牧／逸馬",
        ["trc:26900009"],
    )
    assert get("search", q="hayashi fubo")["see_also"] == entity["see_also"]


def test_headings_in_gojuon_order(get):
    names = [hit["name"][0] for page in pages(get, "headings", limit=3) for hit in page["hits"]]
    assert "".join(names) == "芥夏林牧宮森柳"
    assert [get("headings", start=start)["hits"][0]["name"][0] for start in ("な", "ミヤザワ", "森")] == [
        "夏",
        "宮",
        "森",
    ]


@pytest.mark.parametrize("typed", ["銀河", "ぎんが", "ｷﾞﾝ", "ginga", "gingat"])
def test_type_ahead(get, typed):
    assert [each["text"] for each in get("suggest", q=typed)["suggestions"]] == ["銀河鉄道の夜"]


def test_elasticsearch_query_finds_the_same_records_when_sent_directly(served, get, es_url, new_site):
    params = {"q": "の", "source": "trc", "facets": "year"}
    (cluster := new_site("elasticsearch")).ok(
        "ingest", *served[0].folder.glob("sample/*"), *served[0].folder.glob("*.dat")
    )
    request = get("search/elasticsearch", **params)
    answer = httpx.post(f"{es_url}/{cluster.prefix}-bib/_search", json=request["body"]).json()
    assert ([hit["_id"] for hit in answer["hits"]["hits"]], request["index"]) == (
        ids(get("search", **params)),
        f"{served[0].prefix}-bib",
    )


def test_health(get):
    health = get("health")
    assert (health["documents"], health["lag"], health["rebuild_needed"], health["published_at"][:2]) == (
        18,
        0,
        False,
        "20",
    )


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"q": "あ" * 1001}, "the limit is 1,000"), ({"q": "a " * 65}, "the limit is 64"), ({"limit": 101}, "limit: "),
        ({"field": "colour"}, "field: "), ({"after": "junk"}, "`after` must be"), ({"facets": "colour"}, "no facet"),
    ],
)  # fmt: skip
def test_limits_are_answered_with_a_clear_4xx(served, params, message):
    response = served[1].get("/api/search", params=params)
    assert (response.status_code, message in response.json()["detail"]) == (422, True)


def test_it_is_read_only(served):
    assert served[1].post("/api/search").status_code == served[1].delete(f"/api/records/{NEKO}").status_code == 405


def test_schemathesis_finds_no_server_error(served, tmp_path):
    checks = "not_a_server_error,response_schema_conformance,status_code_conformance"
    options = ["--checks", checks, "--max-examples", "25", "--seed", "1", "--phases", "fuzzing", "--max-redirects", "0"]
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{served[1].base_url}/openapi.json", *options]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-3000:]


def test_engine_that_is_down_gives_503_and_cors_is_off_until_configured(served, site):
    origin = {"Origin": "https://opac.example.org"}
    assert "access-control-allow-origin" not in served[1].get("/api/health", headers=origin).headers
    site.env["MOKUROKU_ES_URL"] = f"http://127.0.0.1:{free_port()}"
    site.configure('cors_origins = ["https://opac.example.org"]')
    with serving(site) as client:
        answers = [client.get(path, headers=origin) for path in ("/api/search?q=a", "/api/health", "/?q=a")]
    assert {(each.status_code, "127.0.0.1" in each.text) for each in answers} == {(503, False)}
    assert answers[0].headers["access-control-allow-origin"] == origin["Origin"]


def test_paging_past_ten_thousand_and_searching_through_a_rebuild_and_a_load(each_engine):
    site, count = each_engine, 10_150
    site.ingest(books(count))
    with serving(site) as client:

        def get(path, **params):
            return client.get(f"/api/{path}", params=params).raise_for_status().json()

        found = [each for page in pages(get, "search", q="本", limit=100) for each in ids(page)]
        assert len(found) == len(set(found)) == count

        finished = threading.Event()

        def reader(number):
            totals = []
            while not finished.wait(0.2):
                totals.append(get("search", q="hon", limit=1)["total"])
                assert get(f"records/trc:{30010000 + number}")["title"]
            return totals

        with ThreadPoolExecutor(8) as pool:
            readers = [pool.submit(reader, number) for number in range(8)]
            daily = site.file(books(50, start=count), patch("30010000", 2, "340A 注"))
            jobs = [site.spawn("rebuild"), site.spawn("ingest", daily)]
            errors = [without_analyser_warning(job.communicate(timeout=200)[1]) for job in jobs]
            finished.set()
        seen = [each.result() for each in readers]
        assert (errors, get("search", q="hon")["total"]) == (["", ""], count + 50)
    assert all(totals and count <= min(totals) <= max(totals) <= count + 50 for totals in seen)


def test_several_workers_take_the_flags_and_see_a_first_publish(site):
    with serving(site, "--workers", "2", "--index", "other") as client:
        answer = client.get("/api/search?q=本")
        assert (answer.status_code, "has no index" in answer.json()["detail"]) == (503, True)
        site.ok("ingest", "--index", "other", site.file(whole("1", "本")))
        assert {client.get("/api/search?q=本", headers={"Connection": "close"}).json()["total"] for _ in range(10)} == {
            1
        }


def test_every_facet_is_a_filter_that_finds_what_it_counts(get):
    facets = get("search", facets="all")["facets"]
    counts = {(name, option["value"]): option["count"] for name in FACET_NAMES for option in facets[name]}
    assert counts
    assert {(name, value): get("search", **{name: value})["total"] for name, value in counts} == counts


def test_head_is_answered_as_get_is_without_the_body(served):
    _, client = served
    paths = ["/", "/?q=猫", f"/records/{NEKO}", "/records/none", "/new.atom", "/sru", "/opensearch?any=猫"]
    for path in [*paths, "/api/search?q=猫", "/api/export?q=猫", "/api/health", "/static/icon.svg"]:
        head, whole_answer = client.head(path), client.get(path)
        assert (head.status_code, head.content) == (whole_answer.status_code, b""), path
        for name in "content-type", "content-length":
            assert head.headers.get(name) == whole_answer.headers.get(name), path

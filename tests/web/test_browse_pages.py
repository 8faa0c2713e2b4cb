"""Finding one's way on the reference page, without JavaScript. The records are model-written."""

import json
import os
import shutil

import feedparser
import pytest
import rispy
from axe_playwright_python.sync_playwright import Axe
from fastapi.testclient import TestClient
from playwright.sync_api import expect, sync_playwright

from mokuroku.documents.model import Creator, Document
from mokuroku.errors import MokurokuError
from mokuroku.search.results import Highlight
from mokuroku.web import pages
from mokuroku.web.app import create_app
from mokuroku.web.covers import Covers
from mokuroku.web.rendering import highlight_heading
from tests.support.records import authority, marc, whole
from tests.support.servers import require
from tests.support.web import serving
from tests.web.test_pages import QUIET

MARKUP = "</script><b>太字</b>&amp;本"
SOSEKI = "251F 夏目／漱石∥著", "751A ナツメ，ソウセキ", "270B 見本書房"
TRC = [
    whole("1", "猫の話", "251D 下", *SOSEKI, "281A 見本文庫", "281D 10", "677C 913.6", "270D 2001", "101A fre"),
    whole("2", "猫の話", "251D 上", *SOSEKI, "281A 見本文庫", "281D 9", "677C 913.6", "270D 1999",
          "010A 4-09-999001-X", "658B 猫－小説"),
    whole("3", "猫の飼い方", "251F 青木／一郎∥著", "751A アオキ，イチロウ", "677C 645.6", "658B 猫－飼育－歴史"),
    whole("4", "世界の歩き方", "251D Ａ０２", "291A イギリス", "677C 290.93", "658B 猫", "270D 2026"),
    authority("110000000010000", "青木／一郎", "アオキ，イチロウ"),
]  # fmt: skip
MARC = [
    marc("6", "245 00$a猫の話 /$c夏目漱石 著", "250   $a新版", "260   $c2020", "490 0 $a見本文庫.$a青 ;$v1",
         "090   $aKH1-A1", "651  7$a東京都", "655  7$a大活字本"),
    marc("7", f"245 00$a{MARKUP}"),
]  # fmt: skip
NACSIS = """<BN00000011>
TR:川辺叢書||カワベ ソウショ
--NACSIS-CATP--
<BA00000022>
TR:川の十
PTBL:川辺叢書||カワベ ソウショ <BN00000011> 10//a
--NACSIS-CATP--
<BA00000033>
TR:川の二
PTBL:山里選書||ヤマザト センショ <BN00000099> 50//a
PTBL:川辺叢書||カワベ ソウショ <BN00000011> 2//a
--NACSIS-CATP--
"""
LIST = """登録番号,書誌ID,書名,請求記号,所蔵館,配架場所,受入日
1,trc:1,,913.6 ナ 2,本館,一般,2026/4/1
2,trc:2,,913.6 ナ 1,本館,一般,2026/4/3
3,trc:3,,645.6 ア,本館,一般,2026/3/1
4,jpmarc:7,,049 フ,本館,書庫,2026/4/2
5,,町の文集,K910 マ,分館,郷土,2025/1/1
"""
PAGES = {
    "grouped": "/?q=猫&group=true&ndc=91",
    "facets": "/?sort=call_number&lang=en",
    "near": "/?q=猫の飼い片&lang=en",
    "nothing": "/?q=飼い方 OR 宇宙&field=title&q=青木&field=author&year=1900-",
    "advanced": "/advanced?q=猫&year=1990-",
    "copies": "/records/trc:2",
    "parent": "/records/nacsis:BN00000011?lang=en",
    "series": "/series?name=見本文庫",
    "subject": "/subjects?name=猫&lang=en",
    "authors": "/headings",
    "authorities": "/authorities",
    "arrivals": "/new",
    "front": "/?lang=en",
    "loads": "/status",
}


@pytest.fixture(scope="module")
def site(new_module_site):
    site = new_module_site()
    site.ingest("".join(TRC), b"".join(MARC), NACSIS, LIST)
    return site


@pytest.fixture(scope="module")
def browser(site):
    require("chromium")
    with serving(site) as client, sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET), client


@pytest.fixture(scope="module")
def client(browser):
    return browser[1]


@pytest.fixture(scope="module")
def page(browser, client):
    with browser[0].new_context(base_url=str(client.base_url), locale="ja-JP", java_script_enabled=False) as context:
        yield context.new_page()


def follow(page, name, within="main"):
    page.goto(page.locator(within).get_by_role("link", name=name).first.evaluate("link => link.href"))


def titles(page):
    return page.locator(".hits h2 a").all_inner_texts()


def test_hit_has_its_volumes_own_title_its_shelf_and_the_rest_of_its_work(page):
    page.goto("/?q=イギリス")
    assert (titles(page), page.inner_text("h2 mark")) == (["世界の歩き方 Ａ０２ イギリス"], "イギリス")
    page.goto("/?q=猫の話&sort=date")
    follow(page, "巻・版をまとめる")
    expect(page.locator(".beneath li")).to_contain_text(["猫の話 上", "本館 一般 913.6 ナ 2"])


def test_changed_heading_is_marked_whole():
    marks = [Highlight("creators.0.text", 3, 5)]
    assert highlight_heading(Creator("青木／一朗"), marks, "creators.0.text") == "青木 <mark>一朗</mark>"
    assert (
        highlight_heading(Creator("青木／一朗", current="蒼木, 一郎"), marks, "creators.0.text")
        == "<mark>蒼木, 一郎</mark>"
    )


def test_classes_go_down_and_up_and_years_are_a_range(page):
    page.goto("/")
    for step in "9 文学", "91 日本の文学", "913", "すべての分類":
        follow(page, step)
    expect(page.locator("aside")).to_contain_text("フランス語")
    follow(page, "1990–1999")
    assert titles(page) == ["猫の話 上"]
    page.fill("[name=year_to]", "２００５")
    page.press("[name=year_to]", "Enter")
    expect(page.locator(".hits h2")).to_have_text(["猫の話 下", "猫の話 上"])


def test_advanced_form_ignores_its_empty_boxes(page, client):
    page.goto("/advanced")
    page.get_by_label("検索語 2").fill("青木")
    page.select_option("[name=location]", "一般")
    page.get_by_label("検索語 2").press("Enter")
    expect(page.locator(".hits h2")).to_have_text(["猫の飼い方"])
    follow(page, "条件を変える")
    assert [page.locator(f"[name={name}]").first.input_value() for name in ("field", "location")] == ["author", "一般"]
    assert "<h1>10 件" in client.get("/?q=&field=&held=&sort=&ndc=&year_from=&after=").text


@pytest.mark.parametrize(
    ("path", "status"),
    [("/?year_from=95", 422), ("/?held=perhaps", 422), ("/?q=a&field=x", 422), ("/headings?kind=x", 422),
     ("/new?after=x", 422), ("/series", 404), ("/series?parent=x", 404), ("/subjects?name=x", 404), ("/works/x", 404),
     ("/isbn/x", 404), ("/?q=(猫 OR -)&field=isbn&limit=0", 200)],
)  # fmt: skip
def test_odd_address_gets_a_page(client, path, status):
    answer = client.get(path)
    assert (answer.status_code, answer.headers["content-type"][:9]) == (status, "text/html")


@pytest.mark.parametrize(
    ("query", "way"),
    [("q=飼い方&field=author", "すべての項目"), ("q=飼い方&ndc=9", "絞り込みを外す"), ("q=飼い方 宇宙", "外す: 宇宙")],
)
def test_nothing_found_offers_only_ways_that_find_something(page, query, way):
    page.goto(f"/?{query}")
    assert "0 件" not in page.inner_text(".ways")
    follow(page, way, ".ways")
    near = page.locator(".near ~ .hits h2 a").all_inner_texts()
    assert (page.inner_text("h1"), titles(page)) == ("1 件", ["猫の飼い方", *near])


def test_download_has_what_the_page_found(page, client):
    page.goto("/?q=飼い方 OR イギリス&limit=1")
    expect(page.locator("aside")).to_contain_text("10,000")
    assert len(rispy.loads(client.get(page.get_by_role("link", name="RIS").get_attribute("href")).text)) == 2


def test_series_and_subjects_have_their_divisions_under_them(page):
    page.goto("/headings?kind=series")
    follow(page, "見本文庫")
    assert titles(page) == ["猫の話 上", "猫の話 下", "猫の話"]
    follow(page, "見本文庫--青")
    assert (titles(page), page.locator(".reading a").last.inner_text()) == (["猫の話"], "見本文庫")
    page.goto("/subjects?name=猫－飼育")
    assert page.locator(".headings a").all_inner_texts() == ["猫－飼育－歴史"]
    follow(page, "猫", ".reading")
    assert len(titles(page)) == 3


def test_parent_and_children_lead_to_each_other(page):
    page.goto("/records/nacsis:BA00000033")
    expect(page.get_by_role("link", name="親書誌")).to_have_count(1)  # the other parent is not in the catalogue
    follow(page, "親書誌")
    assert page.locator("#children a").all_inner_texts() == ["川の二", "川の十"]
    follow(page, "すべて見る")
    assert titles(page) == ["川の二", "川の十"]


def test_record_has_its_copies_neighbours_and_other_volumes(page):
    page.goto("/isbn/4-09-999001-X")
    assert page.get_attribute("[rel=canonical]", "href") == page.url
    assert page.locator("td").all_inner_texts() == ["本館", "一般", "913.6 ナ 1", "2", "2026-04-03"]
    expect(page.locator("#shelf li")).to_contain_text(["猫の飼い方", "猫の話 上", "猫の話 下"])
    follow(page, "すべて見る")
    expect(page.locator(".lines li")).to_contain_text(["新版", "上", "下"])
    follow(page, "猫の話", ".lines")
    expect(page.locator("dd")).to_contain_text(["地名", "大活字", "国立国会図書館の請求記号"])
    page.goto("/?q=町の文集")
    expect(page.locator(".hits")).to_contain_text("簡略書誌")


def test_catalogue_text_stays_text_in_linked_data_and_the_feed(page, client):
    page.goto("/records/jpmarc:7")
    assert json.loads(page.text_content("[type='application/ld+json']"))["name"] == page.inner_text("h1") == MARKUP
    feed = feedparser.parse(client.get("/new.atom").content)
    assert (feed.bozo, feed.version, feed.feed.updated) == (False, "atom10", "2026-04-03T00:00:00+09:00")
    assert [each.title for each in feed.entries] == ["猫の話 上", MARKUP, "猫の話 下", "猫の飼い方", "町の文集"]
    assert (feed.entries[1].title_detail.type, feed.entries[1].link) == ("text/plain", page.url)


def test_root_path_covers_and_the_download_limit(site, monkeypatch):
    monkeypatch.setattr(pages, "MAX_EXPORTED", 2)
    config = site.configure('cover_url = "https://covers.example.org/{isbn10}.jpg"')
    client = TestClient(create_app(site.workspace()), root_path="/opac")
    config.write_text("")
    for path in PAGES.values():
        text = client.get(f"/opac{path}").text
        assert text.count('="/') == text.count('="/opac/') > 5
    record = client.get("/opac/isbn/409999001X")
    assert 'rel="canonical" href="http://testserver/opac/records/trc:2"' in record.text
    assert 'src="https://covers.example.org/4099990' in record.text
    assert record.headers["content-security-policy"].endswith("; img-src 'self' https://covers.example.org")
    assert "http://testserver/opac/records/trc:2" in client.get("/opac/new.atom").text
    assert ["/api/export" in client.get(f"/opac/?q={word}").text for word in ("飼い方", "猫")] == [True, False]


def test_cover_needs_an_isbn_of_the_kind_in_its_address():
    def cover(template, *isbn):
        return Covers(template).url_for(Document("trc:1", "trc", "published", "本", isbn=list(isbn)))

    assert cover("/c/{isbn10}/{isbn}", "9791000000008", "9780804429573") == "/c/080442957X/9780804429573"
    assert cover("/c/{isbn}") == cover("", "9780804429573") == ""


@pytest.mark.parametrize(
    "template",
    ["https://a.example/x.jpg", "https://{isbn}.example/", "https://a.example; x/{isbn}", "//a.example/{isbn}",
     "https://a.example/{isbn}/{title}", "https://me:pw@a.example/{isbn}", "covers/{isbn}"],
)  # fmt: skip
def test_wrong_cover_address_is_refused(template):
    with pytest.raises(MokurokuError, match="cover_url"):
        Covers(template)


def test_every_page_passes_axe_and_fits_a_phone(browser, client, site):
    paths = PAGES | {"work": f"/works/{site.show('trc:1')['work']}"}
    with browser[0].new_context(base_url=str(client.base_url), locale="ja-JP") as context:
        page, axe, faults = context.new_page(), Axe(), []
        for name, path in paths.items():
            assert page.goto(path).status == 200
            for screen, width in ("desktop", 1100), ("phone", 360):
                page.set_viewport_size({"width": width, "height": 740})
                assert page.evaluate("document.documentElement.scrollWidth") <= width, name
                if folder := os.environ.get("MOKUROKU_SCREENSHOTS"):
                    page.screenshot(path=f"{folder}/{name}-{screen}.png", full_page=True)
            violations = axe.run(page).response["violations"]
            faults += [(name, each["id"], node["html"]) for each in violations for node in each["nodes"]]
    assert faults == []

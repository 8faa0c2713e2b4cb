"""The example front end, built from its lock file and driven in headless Chromium against OpenSearch.

Set MOKUROKU_SCREENSHOTS to a folder to keep pictures of it.
"""

import json
import os
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from mokuroku import sample
from tests.support.records import marc
from tests.support.servers import ROOT, free_port, listening, require, running, wait_for
from tests.web.test_pages import MARKUP, QUIET

EXAMPLE = ROOT / "examples/searchkit"
VOLUMES = [
    marc(str(number), f"245 00$a星座図鑑$n{number}", f"264  1$b天文社$c{1990 + number}") for number in range(1, 24)
]


@pytest.fixture(scope="module")
def catalogue(new_module_site):
    require("npm", "chromium")
    site = new_module_site("opensearch")
    own_records = site.file(*VOLUMES, marc("99", f"245 00$a{MARKUP}", f"100 1 $a{MARKUP}"))
    site.ok("ingest", *sample.write(site.folder / "sample"), own_records)
    return site


@pytest.fixture(scope="module")
def address(catalogue):
    """Build a copy of the example, point it at the catalogue's index, and serve its static files."""
    folder = catalogue.folder / "example"
    shutil.copytree(EXAMPLE, folder, ignore=shutil.ignore_patterns("node_modules", "dist"))
    for arguments in ["ci", "--prefer-offline", "--no-audit"], ["run", "build"]:
        done = subprocess.run(["npm", "--no-update-notifier", *arguments], cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    config = {"node": catalogue.es_url, "index": f"{catalogue.prefix}-bib"}
    (folder / "public/config.json").write_text(json.dumps(config))
    port = free_port()
    command = [sys.executable, "-m", "http.server", "--bind", "127.0.0.1", str(port)]
    with running(subprocess.Popen(command, cwd=folder / "public", stderr=subprocess.DEVNULL)):
        wait_for(lambda: listening(port))
        yield f"http://127.0.0.1:{port}/"


@pytest.fixture(scope="module")
def chromium(address):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture
def page(chromium, address, catalogue):
    """Open the page. Any test fails if the page asks for more than its own files and searches of the one index."""
    with chromium.new_context(locale="ja-JP") as context:
        page, errors, requested = context.new_page(), [], set()
        page.on("pageerror", lambda error: errors.append(error))
        context.on("request", lambda request: requested.add(request.url))
        page.goto(address)
        expect(titles(page)).to_have_count(10)
        yield page
    assert errors == []
    assert {url for url in requested if not url.startswith(address)} == {
        f"{catalogue.es_url}/{catalogue.prefix}-bib/_search"
    }


def titles(page):
    return page.locator("#hits h2")


def total(page):
    return page.locator(".ais-Stats-text")


def search(page, query):
    page.get_by_role("searchbox").fill(query)


def facet(page, heading):
    return page.locator(".ais-Panel", has=page.get_by_text(heading, exact=True))


def volumes(numbers):
    return [f"星座図鑑 {number}" for number in numbers]


@pytest.mark.parametrize("query", ["銀河鉄道", "ぎんがてつどう", "ｷﾞﾝｶﾞﾃﾂﾄﾞｳ", "gingatetsudo", "miyazawa ginga"])
def test_book_is_found_however_it_is_typed(page, query):
    search(page, query)
    expect(titles(page)).to_have_text(["銀河鉄道の夜"])
    expect(page.locator("#hits li")).to_contain_text("宮沢／賢治")


def test_chosen_field_is_the_only_one_searched(page):
    search(page, "みやざわ")
    expect(total(page)).to_have_text("2件")
    page.get_by_label("検索項目").select_option(label="タイトル")
    expect(page.locator("#hits")).to_have_text("見つかりませんでした。")
    page.get_by_label("検索項目").select_option(label="著者")
    expect(total(page)).to_have_text("2件")


def test_values_of_one_facet_widen_and_another_facet_narrows(page):
    search(page, "見本文庫")
    expect(total(page)).to_have_text("4件")
    expect(facet(page, "著者").locator("li", has_text="漱石").locator(".ais-RefinementList-count")).to_have_text("2")
    facet(page, "著者").get_by_text("漱石").click()
    expect(total(page)).to_have_text("2件")
    facet(page, "著者").get_by_text("太宰").click()
    expect(total(page)).to_have_text("3件")
    facet(page, "件名").get_by_text("猫－小説").click()
    expect(titles(page)).to_have_text(["吾輩は猫である"])


def test_pages_follow_the_chosen_order(page):
    search(page, "seiza zukan")
    page.locator("#sort select").select_option(label="タイトル順")
    expect(titles(page)).to_have_text(volumes(range(1, 11)))
    page.get_by_role("link", name="Page 3", exact=True).click()
    expect(titles(page)).to_have_text(volumes([21, 22, 23]))
    page.locator("#sort select").select_option(label="新しい順")
    expect(titles(page)).to_have_text(volumes(range(23, 13, -1)))


def test_another_field_starts_at_the_first_page(page):
    search(page, "天文社")
    expect(total(page)).to_have_text("23件")
    page.get_by_role("link", name="Page 3", exact=True).click()
    expect(titles(page)).to_have_count(3)
    page.get_by_label("検索項目").select_option(label="出版者")
    expect(titles(page)).to_have_count(10)


def test_catalogue_text_stays_text(page):
    search(page, "太字")
    expect(titles(page)).to_have_text([MARKUP])
    expect(facet(page, "著者")).to_contain_text(MARKUP)
    assert (page.locator("img, b").count(), page.evaluate("window.ran")) == (0, None)


def test_failed_search_is_reported_until_one_succeeds(page):
    page.route("**/_search", lambda route: route.fulfill(status=503))
    search(page, "rashomon")
    expect(page.get_by_role("alert")).to_contain_text("answered 503")
    page.unroute("**/_search")
    search(page, "らしょうもん")
    expect(titles(page)).to_have_text(["羅生門"])
    expect(page.get_by_role("alert")).to_be_hidden()


@pytest.mark.parametrize(("screen", "width"), [("phone", 360), ("desktop", 1100)])
def test_page_fits_its_screen(page, screen, width):
    page.set_viewport_size({"width": width, "height": 740})
    search(page, "mihon shobo")
    expect(total(page)).to_have_text("13件")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    if folder := os.environ.get("MOKUROKU_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/searchkit-{screen}.png", full_page=True)


def test_lock_file_pins_every_package_and_names_no_registry():
    packages = json.loads((EXAMPLE / "package-lock.json").read_text())["packages"]
    del packages[""]  # the example itself
    assert "node_modules/searchkit" in packages
    assert [name for name, package in packages.items() if "resolved" in package or "integrity" not in package] == []

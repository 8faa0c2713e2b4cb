"""The reference page, in headless Chromium. Set MOKUROKU_SCREENSHOTS to a folder to keep pictures of it."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from mokuroku import sample
from tests.support.records import marc
from tests.support.servers import require
from tests.support.web import serving

MARKUP = '<img src=x onerror="window.ran=1"><b>太字</b>'
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PAGES = {
    "home": "/",
    "results": "/?q=shosetsu&lang=ja",
    "all": "/?q=見本書房&merge=true&lang=en",
    "record": "/records/trc:26900003",
    "authority": "/authorities/trc-auth:11900000001",
    "headings": "/headings",
    "status": "/status",
}


@pytest.fixture(scope="module")
def browser(new_module_site):
    require("chromium")
    site = new_module_site()
    site.ok("ingest", *sample.write(site.folder / "sample"))
    site.ingest(marc("1", f"245 00$a{MARKUP}", "856 40$ujavascript:window.ran=1$uhttps://example.org/a"))
    with serving(site) as client, sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET), str(client.base_url)


@pytest.fixture
def page(browser):
    """The page's own policy would stop injected scripts. It is switched off, so that the escaping is what is tested."""
    chromium, address = browser
    with chromium.new_context(base_url=address, locale="ja-JP", bypass_csp=True) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
        yield page
        assert faults == []


def test_by_keyboard_alone_from_search_to_record_to_author(page):
    def tab_to(text):
        for _ in range(40):
            page.keyboard.press("Tab")
            if text in page.evaluate("document.activeElement.name || document.activeElement.textContent"):
                return
        pytest.fail(f"{text} cannot be reached by Tab")

    page.goto("/")
    tab_to("q")
    page.keyboard.type("rashomon")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.locator("mark")).to_have_text("羅生門")
    for link, shown in ("羅生門", "0009000004"), ("芥川 竜之介", "１８９２～１９２７"):
        tab_to(link)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        expect(page.locator("main")).to_contain_text(shown)


def test_input_method_gets_suggestions_and_goes_on_composing(page):
    page.goto("/")
    page.focus("[name=q]")
    input_method = page.context.new_cdp_session(page)
    input_method.send("Input.imeSetComposition", {"text": "ぎんがｔ", "selectionStart": 4, "selectionEnd": 4})
    expect(page.locator("datalist option")).to_have_attribute("value", "銀河鉄道の夜")
    input_method.send("Input.insertText", {"text": "銀河"})
    expect(page.locator("[name=q]")).to_have_value("銀河")
    expect(page.locator("datalist option")).to_have_text("銀河鉄道の夜 ← 銀河")


def test_facets_narrow_and_the_language_holds(page):
    page.goto("/?q=漱石")
    page.get_by_role("link", name="English").click()
    expect(page.locator("h1")).to_have_text("4 found")
    page.locator("aside").get_by_role("link", name="JAPAN/MARC").click()
    expect(page.locator("h1")).to_have_text("2 found")
    page.locator(".chosen").click()
    expect(page.locator("h1")).to_have_text("4 found")


def test_catalogue_text_stays_text(page):
    page.goto("/?q=太字")
    expect(page.locator(".hits h2")).to_have_text(MARKUP)
    page.locator(".hits h2 a").click()
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("main")).to_contain_text("javascript:window.ran=1")
    links = page.locator("dd a:not(.badge)")
    assert links.evaluate_all("links => links.map(link => link.href)") == ["https://example.org/a"]
    page.goto(f'/?q=">{MARKUP}&subject={MARKUP}')
    assert (page.locator("img, b").count(), page.evaluate("window.ran")) == (0, None)


def test_deleted_number_lands_on_its_survivor_with_contents(page):
    page.goto("/records/trc:26900004")
    assert page.url.endswith("/records/trc:26900003")
    expect(page.locator("main")).to_contain_text("蜘蛛の糸")
    assert page.goto("/records/trc:0").status == 404


@pytest.mark.parametrize(("screen", "width"), [("phone", 360), ("desktop", 1100)])
def test_every_page_fits_its_screen(page, screen, width):
    page.set_viewport_size({"width": width, "height": 740})
    for name, path in PAGES.items():
        assert page.goto(path).status == 200
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        if folder := os.environ.get("MOKUROKU_SCREENSHOTS"):
            page.screenshot(path=f"{folder}/{name}-{screen}.png")

"""Tests fetching against what web servers and download scripts really answer."""

import gzip
import time
import zlib
from email.utils import formatdate

import pytest

from mokuroku.fetch import error_pages
from mokuroku.fetch.http import file_url
from tests.fetch.test_fetch import NOTHING_NEW, archived, declare, fetched
from tests.support import suppliers
from tests.support.records import whole

HTML = {"Content-Type": "text/html"}
PAGE = "\n<!-- portal -->\n<!DOCTYPE html><html><body>ログイン</body></html>".encode()


@pytest.fixture
def delivery(site):
    return site.file(whole("1", "本")).read_bytes()


@pytest.mark.parametrize("headers", [HTML, {}])
def test_login_page_is_not_a_delivery(site, headers):
    def answer(request):
        return (200, headers, PAGE) if request.path == "/login" else (302, {"Location": "/login"}, b"")

    with suppliers.web_script(answer) as supplier:
        declare(site, supplier)
        run = site.run("fetch")
    assert (run.status, "is a web page" in run.err, archived(site)) == (1, True, [])


@pytest.mark.parametrize("headers", [{"Content-Type": "application/json"}, {}])
def test_error_in_json_is_not_a_delivery(site, headers):
    with suppliers.web_script(lambda _: (200, headers, b'{"error": "invalid key"}')) as supplier:
        declare(site, supplier)
        run = site.run("fetch")
    assert (run.status, "invalid key" in run.err, archived(site)) == (1, True, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp932"])
@pytest.mark.parametrize(
    ("text", "is_error"),
    [
        ('{"status": 401, "fields": ["key"]}', True),
        ('[{"message": "期限切れ"}]', True),
        ('{"trace": "' + "x" * 5000, True),
        ("Sorry, try again later\n", True),
        ("ただいまメンテナンス中です。\r\nしばらくお待ち下さい。", True),
        ("java.io.IOException: closed\n\tat A.b(A.java:1)\n\tat A.c(A.java:2)", True),
        ('<?xml version="1.0"?>\n<Error><Code>NoSuchKey</Code></Error>', True),
        ('{"leader": "00000nam a2200000 i 4500", "fields": []}', False),
        ('[\n {"fields": [{"001": "1"}, {"500": {"subfields": [{"a": "error"}]}}]', False),
        ("[]", False),
        ("", False),
        ("登録番号,ISBN\r\n", False),
        ("エラー修正済みの一覧\n登録番号\t書名\n1\t失敗の本質", False),
        ("ISBN\n9784794970756\n", False),
        ("_DBNAME_=BOOK\nID=BA1\nTRD=Error", False),
        ("<collection><record/></collection>", False),
        (whole("1", "失敗の本質"), False),
    ],
    ids=lambda value: str(value)[:20],
)
def test_message_is_told_from_a_delivery(text, is_error, encoding):
    assert bool(error_pages.describe(text.encode(encoding))) == is_error


def test_marker_may_be_a_line_of_words(site, delivery):
    def answer(request):
        return 200, {"Content-Type": "text/plain"}, b"upload complete" if request.path.endswith("ok") else delivery

    with suppliers.web_script(answer) as supplier:
        declare(site, supplier, 'done_suffix = ".ok"', pattern="new.dat")
        assert fetched(site)["new"] == ["new.dat"]


def test_page_for_a_day_without_a_file_is_normal_and_a_file_labelled_html_is_taken(site, delivery):
    asked = []

    def answer(request):
        asked.append(request.path)
        return 200, HTML, delivery if request.path == asked[0] else PAGE

    with suppliers.web_script(answer) as supplier:
        declare(site, supplier)
        assert fetched(site)["new"] == [asked[0][1:]]


@pytest.mark.parametrize(
    ("encoding", "encode"),
    [("gzip", gzip.compress), ("x-gzip", gzip.compress), ("deflate", zlib.compress), ("identity", bytes)],
)
def test_content_encoding_is_undone(site, delivery, encoding, encode):
    body = encode(delivery)
    with suppliers.web_script(
        lambda _: (200, {"Content-Encoding": encoding, "Content-Length": len(body)}, body)
    ) as web:
        declare(site, web, pattern="new.dat")
        site.ok("fetch")
    assert [path.read_bytes() for path in archived(site)] == [delivery]


@pytest.mark.parametrize("encoding", ["compress", "gzip"])
def test_content_that_cannot_be_decoded_is_not_kept(site, delivery, encoding):
    with suppliers.web_script(lambda _: (200, {"Content-Encoding": encoding}, delivery)) as supplier:
        declare(site, supplier, pattern="new.dat")
        assert ("Content-Encoding" in site.run("fetch").err, archived(site)) == (True, [])


@pytest.mark.parametrize(
    "wait", [lambda: "2", lambda: formatdate(time.time() + 3, usegmt=True)], ids=["seconds", "date"]
)
def test_retry_after_is_waited_for(site, delivery, wait):
    times = []

    def answer(_):
        times.append(time.monotonic())
        return (429, {"Retry-After": wait()}, b"") if len(times) == 1 else (200, {}, delivery)

    with suppliers.web_script(answer) as supplier:
        declare(site, supplier, pattern="new.dat")
        assert (fetched(site)["new"], times[1] - times[0] >= 2) == (["new.dat"], True)


def test_server_that_asks_for_a_long_wait_is_left_alone(site):
    methods = []

    def answer(request):
        methods.append(request.command)
        return 200 if request.command == "HEAD" else 503, {"Retry-After": "7200"}, b""

    with suppliers.web_script(answer) as supplier:
        declare(site, supplier)
        assert ("a wait of 7,200 seconds" in site.run("fetch").err, methods.count("GET")) == (True, 1)


@pytest.mark.parametrize(
    ("url", "name", "asked"),
    [
        ("/daily", "新 1.dat", "/daily/%E6%96%B0%201.dat"),
        ("/daily?key=a%2Bb", "1.dat", "/daily/1.dat?key=a%2Bb"),
        ("/daily/?key=YQ==", "1.dat", "/daily/1.dat?key=YQ=="),
        ("/get?file=", "1.dat", "/get?file=1.dat"),
        ("/?key=7", "get?day=1&kind=a", "/get?key=7&day=1&kind=a"),
        ("/get", "?day=1", "/get?day=1"),
    ],
)
def test_address_of_a_file(url, name, asked):
    assert file_url(f"http://127.0.0.1{url}", name) == f"http://127.0.0.1{asked}"


def test_query_reaches_the_server(site, delivery):
    def answer(request):
        return 200 if request.path.startswith("/get?key=7&day=2") else 404, {}, delivery

    with suppliers.web_script(answer) as supplier:
        supplier.url += "?key=7"
        declare(site, supplier, "look_back_days = 0", pattern="get?day={date}")
        assert (len(fetched(site)["new"]), site.find("本")) == (1, ["trc:1"])


def test_login_follows_a_redirect_only_within_the_site(site, delivery):
    has_login = {}

    def answer(request):
        has_login[request.path] = "Authorization" in request.headers
        onward = {"/new.dat": "/moved", "/moved": f"{elsewhere.url}stored"}.get(request.path)
        return (302, {"Location": onward}, b"") if onward else (200, {}, delivery)

    with suppliers.web_script(answer) as supplier, suppliers.web_script(answer) as elsewhere:
        declare(site, supplier, pattern="new.dat")
        assert fetched(site)["new"] == ["new.dat"]
    assert has_login == {"/new.dat": True, "/moved": True, "/stored": False}


def test_file_that_is_always_stamped_now_is_taken_once(site, delivery):
    with suppliers.web_script(lambda _: (200, {"Last-Modified": formatdate(usegmt=True)}, delivery)) as supplier:
        declare(site, supplier, "settle_seconds = 1.1", pattern="new.dat")
        assert fetched(site)["new"] == ["new.dat"]
        assert fetched(site) == NOTHING_NEW

"""Tests the command line's contract, and the settings."""

import json
import os
import pty
import unicodedata

import pytest

from tests.support.records import books, whole
from tests.support.servers import free_port


def width(text):
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def test_tables_align_wide_characters(site):
    site.ingest(
        whole("1", "本", "251F 甲") + whole("2", "A long 本 title", "251F 甲") + whole("3", "ながいながい本", "251F 甲")
    )
    rows = [line for line in site.ok("search", "本").out.splitlines() if "甲" in line]
    assert (len(rows), len({width(row.partition("甲")[0]) for row in rows})) == (3, 1)


def test_catalogue_text_is_not_taken_for_markup_or_terminal_codes(site):
    site.ingest(whole("1", "[bold]本[/x] :smile: \x9b31m").encode())
    assert "[bold]本[/x] :smile: \ufffd31m" in site.ok("search", "本").out


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16"])
def test_batch_gives_one_result_for_each_line(site, encoding):
    site.ingest(whole("1", "羅生門"))
    order_list = f"羅生門\r\n\r\nない本\r\n{'あ' * 1001}\r\nrashomon".encode(encoding)
    run = site.run("search", "--batch", "--json", stdin=order_list)
    assert [json.loads(line)["total"] for line in run.out.splitlines()] == [1, 0, 0, 0, 1]
    assert (run.status, "line 4: the query has 1,001 characters" in run.err) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("show trc:1", 1), ("withdraw 7", 1), ("fetch", 1), ("fetch nowhere", 1), ("", 2), ("search", 2),
        ("search a --field x", 2), ("search a --limit -1", 2), ("search a --filter colour=red", 2),
        ("ingest a --encoding nonsense", 2), ("ingest a --as-of 2026-01-01", 2), ("search nothing", 1),
    ],
)  # fmt: skip
def test_exit_status(site, arguments, status):
    run = site.run(*arguments.split())
    assert (run.status, bool(run.err)) == (status, True)


def test_keys_shows_why_two_spellings_meet(site):
    assert site.ok("keys", "銀河鉄道の夜", "--json").json["reading"] == "ギンガテツドウノヨル"
    assert "They meet on the romaji key tiyotiyo." in site.ok("keys", "蝶々の図鑑", "tyôtyô").out
    assert "They do not meet." in site.ok("keys", "斎藤", "ito").out
    assert "They meet on the normalised key 学問." in site.ok("keys", "学問のすすめ", "學問").out
    assert "They do not meet." in site.ok("keys", "フライド", "プライド").out


def test_flags_outrank_the_environment_which_outranks_the_file(site):
    def prefix(*flags):
        return site.ok(*flags[:2], "status", "--json", *flags[2:]).json["index"]["engine"].rpartition("/")[2]

    site.configure('index = "from-file"')
    assert (prefix(), prefix("--index", "before"), prefix("--index", "x", "--index", "after")) == (
        site.prefix,
        "before",
        "after",
    )
    site.env["MOKUROKU_INDEX"] = ""
    assert prefix() == "from-file"


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("hom = 'x'", "unknown field `hom`"),
        ("[sources.a]\npattern = '*'", "missing required field `url`"),
        ("index = ?", "line 1"),
        ("[private_characters]\n8140 = 'x'", "8140 must be a code from F040 to F9FC"),
    ],
)
def test_wrong_setting_is_named(site, toml, message):
    site.configure(toml)
    assert message in site.run("status").err


@pytest.mark.parametrize("flag", ["--es-url=http", "--db-url=postgresql"])
def test_server_that_is_down_is_reported_without_its_password(site, flag):
    site.env["MOKUROKU_ES_RETRY_SECONDS"] = "0"
    run = site.run("ingest", site.file(whole("1", "本")), f"{flag}://user:passw0rd@127.0.0.1:{free_port()}")
    assert (run.status, "127.0.0.1" in run.err, "passw0rd" in run.err + run.out) == (1, True, False)


def test_progress_bar_goes_to_a_terminal_and_results_to_standard_output(site):
    ours, theirs = pty.openpty()
    site.env["TERM"] = "xterm"
    process = site.spawn("ingest", "--json", site.file(books(3000)), stderr=theirs)
    os.close(theirs)
    shown = b""
    with pytest.raises(OSError, match="Input/output error"):  # noqa: PT012  how a terminal says that it has closed
        while True:
            shown += os.read(ours, 65536)
    assert (json.loads(process.communicate()[0])["applied"], b"Publishing" in shown) == (3000, True)


def test_export_into_a_closed_pipe_is_quiet(site):
    site.ingest(books(500))
    process = site.spawn("export")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


@pytest.mark.parametrize(
    "toml",
    [
        'elasticsearch.url = "elastic:passw0rd@127.0.0.1:1"',
        'sources.a.url = "ftp://user:passw0rd/x@127.0.0.1/daily"',
        'db_url = "postgresql://u:p@passw0rd@127.0.0.1/x"',
    ],
)
def test_malformed_address_is_refused_without_its_password(site, toml):
    site.configure(toml)
    run = site.run("status")
    assert (run.status, "mokuroku.toml" in run.err, "passw0rd" in run.err + run.out) == (1, True, False)


def test_data_folder_is_beside_the_settings_file_whatever_it_is_called(site):
    site.env["MOKUROKU_HOME"] = ""
    site.ok("status", "--config", site.file(b"", name="a?b%20c/mokuroku.toml"))
    assert (site.folder / "a?b%20c/mokuroku-data/store.sqlite").exists()

"""Damage is quarantined, foreign files are refused, and files as they really arrive load like clean ones."""

import gzip
import io
import time
import zipfile

import pymarc
import pytest

from mokuroku import sample
from tests.support.records import as_bytes, books, marc, patch, trc, whole

GOOD, LAST = as_bytes(whole("1", "前の本")), as_bytes(whole("3", "後の本"))
MARC = [marc(str(n), f"245 00$a本{n} /$c著者 著.", "500   $a注記.") for n in (1, 2, 3)]
NACSIS = ["_DBNAME_=BOOK\nID=BA0000001%d\n<TR>\nTRD=本です\n</TR>\n" % n for n in (1, 2, 3)]  # noqa: UP031


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("damaged", "message"),
    [
        (as_bytes(whole("2", "本X")).replace(b"X", b"\x85"), "line 8 (trc:2): byte 0x85 is not Shift_JIS"),
        (as_bytes(whole("2", "本X")).replace(b"X", b"\xff"), "line 8 (trc:2): byte 0xFF is not Shift_JIS"),
        (whole("2", "本\0の"), "line 8 (trc:2): control character 0x00"),
        (whole("2", "本") + "25A 欠けた行\r\n", "line 9 (trc:2): '25A 欠けた行' is not an item"),
        (whole("2", "本", "251A 別の本"), "line 9 (trc:2): item 251A0001 stands twice"),
        (whole("2", "本")[1:].encode("cp932"), "line 5: '**MB2"),
        (trc("2", "251A 本", level="X"), "is not a header"),
        (trc("2", "251A 本", type="ZZ"), "unknown data type ZZ"),
        (trc("2", "000L 二", "251A 本"), "update level 000L is '二'"),
        (trc("2", "000L 0001", "340A 注"), "a whole record needs a title in 251A"),
        (trc("2", "000L 0002", "005A 20260102", "080A 2"), "no title in 251A, and no item to apply"),
        (patch("2", 2, "251A "), "would leave the book without a title"),
        (trc("2"), "has no items"),
        (whole("2", "本", deletes="なし"), "091X is 'なし'"),
        (trc("123", "200A 名", type="AA"), "authority id 123 is not 15 digits"),
        (trc("2", "903A 913", type="ML"), "needs a registration number"),
    ],
)
def test_damaged_trc_record_is_quarantined_and_the_rest_loads(site, damaged, message):
    run = site.run("ingest", "--json", site.file(GOOD, damaged, LAST, name="20260105.dat"))
    assert run.status == 3
    assert "20260105.dat line" in run.err
    assert message in run.err
    assert (run.json["read"], run.json["applied"], run.json["quarantined"]) == (3, 2, 1)
    assert site.ok("quarantine", "export").stdout == as_bytes(damaged)


@pytest.mark.parametrize(
    ("damaged", "message"),
    [
        (MARC[1].replace("注".encode(), b"\xe6\xff\xa8"), "(jpmarc:2): byte 0xE6 in field 500 is not UTF-8"),
        (MARC[1][:-20], "(jpmarc:2): field 245 is cut off"),
        (MARC[1].replace("著者".encode(), b""), "field 245 is not where the directory says"),
        (MARC[1][:30] + b"xx" + MARC[1][32:], "the leader or the directory is damaged"),
        (marc("", "245 00$a本"), "no usable 001"),
        (marc("2", "500   $a注記"), "(jpmarc:2): the record has no title in 245"),
    ],
)
def test_damaged_marc_record_is_quarantined_and_the_rest_loads(site, damaged, message):
    run = site.run("ingest", site.file(MARC[0], damaged, MARC[2]))
    assert (run.status, site.find("本")) == (3, ["jpmarc:1", "jpmarc:3"])
    assert f"record 2 at byte {len(MARC[0])}" in run.err
    assert message in run.err
    assert site.ok("quarantine", "export").stdout == damaged


@pytest.mark.parametrize(
    ("damaged", "message"),
    [
        (NACSIS[1].replace("</TR>\n", ""), "line 8 (nacsis:BA00000012): <TR> is never closed"),
        (NACSIS[1] + "ただの文\n", "line 11 (nacsis:BA00000012): 'ただの文' is neither"),
        (NACSIS[1].replace("BA00000012", ""), "line 6: no ID"),
        (NACSIS[1].replace("BOOK", "MEMBER"), "database MEMBER is not"),
        (NACSIS[1].replace("TRD", "TRR"), "the record has no TR"),
    ],
)
def test_damaged_nacsis_record_is_quarantined_and_the_rest_loads(site, damaged, message):
    run = site.run("ingest", site.file(NACSIS[0], damaged, NACSIS[2]))
    assert (run.status, len(site.find("本"))) == (3, 2)
    assert message in run.err


AS_XML = "".join(pymarc.record_to_xml(pymarc.Record(record)).decode() for record in MARC)
XML = '<collection xmlns="http://www.loc.gov/MARC21/slim">{}</collection>'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"name,price\r\nx,y\r\n", "not a known format: it begins 'name,price"),
        (bytes(range(256)) * 40, "not a known format"),
        (b"***0000001\r\n080A0001 1\r\n", "--format trc-u"),
        (gzip.compress(as_bytes(books(3000)))[:-3000], "the archive is damaged"),
        (zipped({"a.dat": GOOD})[:-30], "the archive is damaged"),
        (trc("1", "251A ｺｺﾛｺ"), "--encoding cp932 or --encoding euc-jp"),
        ('<!DOCTYPE c [<!ENTITY e "entity">]>' + XML.format("&e;"), "declares entities"),
        ('<!DOCTYPE c [<!ENTITY e SYSTEM "beside.txt">]>' + XML.format("&e;"), "declares entities"),
        (XML.format("<record>"), "its XML cannot be read: mismatched tag: line 1"),
        (XML.format("<a>" * 100), "nested deeper than the limit of 32"),
        (XML.format(f"<record><leader>{'x' * 5_000_000}</leader></record>"), "longer than the limit"),
        (books(2500) + whole("2", "x" * 200_000), "limit of 100,000 bytes"),
        (MARC[0] + b"0" * 5_000_000, "longer than the limit of 4,000,000 bytes"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and len(value) < 60 else "",
)
def test_unreadable_file_loads_nothing_and_says_why(site, content, message):
    run = site.run("ingest", site.file(content, name="変.dat"))
    assert run.status == 1
    assert "変.dat: " in run.err
    assert message in run.err
    assert (site.export(), site.status()["deliveries"]) == (b"", [])


@pytest.mark.parametrize(
    "pack", [lambda data: gzip.compress(data, 6), lambda data: zipped({"a": data})], ids=["gzip", "zip"]
)
def test_archive_that_expands_too_far_is_refused_quickly(site, pack):
    path, started = site.file(pack(b" " * 120_000_000)), time.monotonic()
    assert "expands to more than the limit" in site.run("ingest", path).err
    assert time.monotonic() - started < 20


def test_one_bad_file_does_not_stop_the_others(site):
    run = site.run("ingest", site.folder / "absent.dat", site.file(b"junk"), site.file(GOOD))
    assert (run.status, site.find("前の本")) == (1, ["trc:1"])
    assert "absent.dat: No such file or directory" in run.err


def test_named_format_that_the_file_is_not_in_is_refused(site):
    assert "not in the format marc21" in site.run("ingest", "--format", "marc21", site.file(GOOD)).err


def test_empty_file_is_a_day_without_records(site):
    assert "it is empty" in site.ok("ingest", site.file(b"\r\n\x1a")).err


def test_ambiguous_encoding_loads_once_it_is_named(site):
    site.ok("ingest", "--encoding", "shift_jis", site.file(trc("1", "251A ｺｺﾛｺ")))
    assert site.find("こころこ") == ["trc:1"]


def euc_jp(text):
    return text.translate(str.maketrans("～∥－", "〜‖−")).encode("euc_jp")


AS_THEY_ARRIVE = {
    "utf-8": str.encode,
    "utf-8 with BOM": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-16 without BOM": lambda text: text.encode("utf-16-le"),
    "euc-jp": euc_jp,
    "iso-2022-jp": lambda text: euc_jp(text).decode("euc_jp").encode("iso2022_jp_ext"),
    "LF": lambda text: text.replace("\r\n", "\n").encode("cp932"),
    "CR": lambda text: text.replace("\r\n", "\r").encode("cp932"),
    "blank lines": lambda text: ("\r\n" + text.replace("\r\n", "\r\n\r\n")).encode("cp932"),
    "end-of-file byte": lambda text: text.encode("cp932") + b"\x1a",
    "trimmed": lambda text: "".join(line.rstrip(" \r") + "\r\n" for line in text.split("\n")).encode("cp932"),
    "no final newline": lambda text: text.rstrip().encode("cp932"),
    "gzip": lambda text: gzip.compress(text.encode("cp932")),
    "zip": lambda text: zipped({"新刊/a.dat": text.encode("cp932"), "__MACOSX/._a.dat": b"junk"}),
}


@pytest.fixture(scope="module")
def clean(new_module_site, cases):
    site = new_module_site()
    paths = [*sample.write(site.folder / "sample"), *(cases / "trc").iterdir()]
    texts = [path.read_bytes().decode("cp932") for path in paths if path.suffix == ".dat"]
    texts += [path.read_text("utf-8").replace("\n", "\r\n") for path in paths if path.suffix == ".txt"]
    site.ingest(*(text.encode("cp932") for text in texts))
    return texts, site.export()


@pytest.mark.parametrize("form", AS_THEY_ARRIVE)
def test_text_file_as_it_really_arrives_loads_like_a_clean_one(site, clean, form):
    texts, expected = clean
    paths = [site.file(AS_THEY_ARRIVE[form](text), name=f"新刊 {at}日.dat") for at, text in enumerate(texts)]
    run = site.ok("ingest", *paths)
    assert site.export() == expected
    assert ("has no line end" in run.err) == (form == "no final newline")


def test_files_joined_end_to_end_load(site):
    assert site.ingest(b"".join(whole(n, "本").encode("utf-8-sig") + b"\x1a" for n in "12"))["applied"] == 2


@pytest.mark.parametrize(
    "content",
    [
        b"\r\n".join(MARC) + b"\r\n\x1a",
        b"\xef\xbb\xbf" + b"".join(MARC),
        b"".join(b"00099" + record[5:] for record in MARC),
        b"".join(record[:9] + b" " + record[10:] for record in MARC),
        b"".join(record[:-1] for record in MARC),
        zipped({"jmo202601.dat": b"".join(MARC), "jmo202601_confirmation.txt": "001 1\n245 本"}),
        XML.format(AS_XML),
        XML.replace("http://www.loc.gov/MARC21/slim", "info:lc/xmlns/marcxchange-v1").format(AS_XML),
        f"<list><record><metadata>{AS_XML}</metadata></record></list>",
    ],
    ids=[
        "line ends",
        "BOM",
        "wrong lengths",
        "wrong encoding flag",
        "no terminators",
        "NDL's zip",
        "MARCXML",
        "MarcXchange",
        "envelope",
    ],
)
def test_marc_file_as_it_really_arrives_loads_like_a_clean_one(new_site, content):
    plain, odd = new_site(), new_site()
    plain.ingest(b"".join(MARC))
    assert odd.ingest(content)["read"] == 3
    assert odd.export() == plain.export()


def test_shift_jis_names_are_read_on_disk_and_in_a_zip(site):
    archive = zipped({"XXXX.dat": GOOD}).replace(b"XXXX", "新刊".encode("cp932"))
    path = site.file(archive, name="納品.zip".encode("cp932").decode("utf-8", "surrogateescape"))
    assert site.ok("ingest", "--json", path).json["deliveries"][0]["name"] == "納品.zip/新刊.dat"

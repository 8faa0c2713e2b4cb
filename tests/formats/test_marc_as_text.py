"""Tests that NDL's tagged text, .mrk and MARC-in-JSON give what ISO 2709 gives. The samples are model-written."""

import json

import pymarc
import pytest

from mokuroku.errors import FormatError
from mokuroku.formats.change import Change, Damage, Notices
from tests.formats.reading import read, titles
from tests.support.records import marc

MARC = b"".join(
    marc(str(n), f"008 {'260101s2026    ja':<40}", f"245 00$6880-01$a本の表{n} /$c著者", "880 00$6245-01/$1$aホン")
    for n in (1, 2, 3)
)


def as_tagged(records):
    def line(field):
        data = field.data if field.is_control_field() else " ".join(f"|{code} {value}" for code, value in field)
        return f"{field.tag}{''.join(field.indicators or '  ')} {data}"

    lines = ([f"000   {record.leader}", *map(line, record.fields)] for record in records)
    return "".join(f"{number:09} {text}\n" for number, record in enumerate(lines, 1) for text in record)


FORMS = {
    "tagged": as_tagged,
    "mrk": lambda records: "\n".join(map(str, records)),
    "json array": lambda records: json.dumps([record.as_dict() for record in records], ensure_ascii=False),
    "json indented": lambda records: json.dumps([record.as_dict() for record in records], ensure_ascii=False, indent=2),
    "json lines": lambda records: "".join(
        json.dumps(record.as_dict(), ensure_ascii=False) + "\n" for record in records
    ),
}


def written(form, data=MARC):
    return FORMS[form](list(pymarc.MARCReader(data)))


def mrk(title, flag="a"):
    return f"=LDR  00000nam\\{flag}2200000\\i\\4500\n=001  1\n=245  00$a{title}\n"


@pytest.mark.parametrize("name", ["sample.mrk", "sample.json"])
def test_case_reads_right(cases, name):
    assert titles((cases / "records" / name).read_bytes()) == ["Sample book"]


def test_ndl_s_own_tagged_text_reads_right(corpus):
    (change,) = read((corpus / "ndl/tagged-record.txt").read_bytes())
    assert change.owner == "jpmarc:000009226517"
    assert "\x1e008080121s2007    ja ||||g |||| ||||||jpn  \x1e" in change.content.decode()
    assert "\x1e88000\x1f6245-01/$1\x1faニオ ノ ウミ :\x1fbクシュウ.\x1e" in change.content.decode()


@pytest.mark.parametrize("form", ["tagged", "json array", "json indented"])
def test_real_records_are_the_same_as_in_iso_2709(corpus, form):
    data = (corpus / "japan-marc-233.mrc").read_bytes()
    assert read(written(form, data)) == read(data)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp932", "euc_jp", "iso2022_jp"])
def test_form_gives_what_iso_2709_gives(form, codec):
    for line_end in ("\n", "\r\n", "\r", " \n\n"):
        text = written(form).replace("\n", line_end)
        assert read(text.encode(codec)) == read(text.encode(codec), "marc21") == read(MARC)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{dollar}5 {lcub}dollar{rcub} a{bsol}b", "$5 {dollar} a\\b"),
        ("Caf{eacute} {acute}et{E2}e T{macr}oky{omacr}", "Café été Tōkyō"),
        ("{Lstrok}{oacute}d{acute}z {copy} 本\ufa10 {mdash} {szlig}", "Łódź © 本\ufa10 — ß"),
        ("{esc}(NwOJNA I MIR{esc}(B {esc}{dollar}1!0!{esc}(B", "Война и мир 一"),
        ("The set {and} {x} {10}", "The set {and} {x} {10}"),
    ],
)
def test_mnemonics_are_characters(text, expected):
    assert titles(mrk(text)) == [expected]


def test_references_are_characters_in_a_marc8_record():
    assert titles(mrk("&#x9AD9;", flag="\\") + mrk("&#x9AD9;")) == ["髙", "&#x9AD9;"]


def test_latin_1_is_not_taken_for_shift_jis():
    with pytest.raises(FormatError, match="--encoding cp1252"):
        read(data := mrk("Les misérables").encode("cp1252"))
    assert titles(data, encoding="cp1252") == ["Les misérables"]


@pytest.mark.parametrize(
    ("form", "old", "new", "cause"),
    [
        ("tagged", "|6 880-01 |a 本の表2", "本の表2", "does not begin with two indicators"),
        ("tagged", "000000002 000   ", "000000002 009   ", "does not begin with its leader"),
        ("mrk", "本の表2", "本の\n表2", "is not a field"),
        ("mrk", "本の表2 /", "{acute}", "do not spell MARC-8"),
        ("mrk", "4500\n=001  2", "\n=001  2", "the leader is not 24"),
        ("json array", '"本の表2 /"', "2", "Expected `str`, got `int`"),
        ("json array", "本の表2", "\\u001e", "control character 0x1E in field 245"),
        ("json indented", '本の表2 /"', "", "not MARC-in-JSON"),
        ("json lines", '本の表2 /"}', "", "not MARC-in-JSON"),
    ],
)
def test_damaged_record_is_quarantined_alone(form, old, new, cause):
    first, damage, last = read(written(form).replace(old, new))
    assert [first, last] == read(MARC)[::2]
    assert damage.owner == "jpmarc:2"
    assert cause in damage.cause


def test_mrk_record_without_its_leader_is_not_joined_to_the_one_before():
    first, damage = read(mrk("One") + "\n=001  2\n=245  00$aTwo\n")
    assert (first, damage.place, damage.owner) == (read(mrk("One"))[0], "line 5", "marc:2")


def test_delete_that_may_be_cut_short_is_quarantined():
    assert [
        type(outcome) for end in ("", "\n") for outcome in read(f"=LDR  00000dam a2200000 i 4500\n=001  12{end}")
    ] == [
        Damage,
        Change,
    ]


def test_json_array_that_is_cut_between_records_says_so():
    assert len(read(written("json array")[:-1], notices=(notices := Notices()))) == 3
    assert "never closed" in notices.warnings[0]


@pytest.mark.parametrize(
    "data",
    [
        mrk("x" * 200_000),
        mrk("x") + f"=500  00$a{'x' * 90_000}\n" * 50,
        '{"leader":"x","a":[' + ('{"a":"' + "b" * 900 + '"},') * 5000,
    ],
    ids=["line", "record", "json"],
)
def test_file_beyond_a_limit_is_refused(data):
    with pytest.raises(FormatError, match="longer than the limit"):
        read(data)


def test_quarantined_records_are_read_again_and_replayed(new_site):
    site, again = new_site(), new_site()
    for index, form in enumerate(["tagged", "mrk", "json array"]):
        text = written(form, b"".join(marc(f"{index}{n}", f"245 00$aわたしの本{n}") for n in range(3)))
        data = text.encode().replace("わたしの本1".encode(), "わたしの本1".encode("cp932"))
        assert site.run("ingest", "--no-publish", site.file(data, name=f"{index}_confirmation.txt")).status == 3
    site.ok("quarantine", "retry", "--encoding", "cp932")
    assert len(site.find("わたしの本")) == 9
    again.ok("replay", site.home / "archive")
    assert again.export() == site.export()

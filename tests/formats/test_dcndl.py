"""Tests the DC-NDL reader, and what it shares with MARCXML: envelopes, encodings, limits and quarantine."""

import random
from itertools import permutations

import pytest
from msgspec.structs import replace

from mokuroku.errors import FormatError
from mokuroku.formats.change import ABRIDGED, Damage
from mokuroku.formats.dcndl import reader
from tests.formats.test_fuzzing import documents_from, mutate
from tests.support.dcndl import described, harvested, plain, rdf, read, sru
from tests.support.records import marc
from tests.support.seeded import rounds

BOOK = rdf("略式の本", reading="リャクシキ ノ ホン")
MARCXML = (
    '<record xmlns="http://www.loc.gov/MARC21/slim"><leader>00000nam a2200000 i 4500</leader>'
    '<controlfield tag="001">1</controlfield>'
    '<datafield tag="245"><subfield code="a">猫～</subfield></datafield></record>'
)
DIAGNOSTIC = (
    '<searchRetrieveResponse xmlns="http://www.loc.gov/zing/srw/"><diagnostics>'
    '<diagnostic xmlns="http://www.loc.gov/zing/srw/diagnostic/"><uri>info:srw/diagnostic/1/1</uri>'
    "<message>{}</message></diagnostic></diagnostics></searchRetrieveResponse>"
)


@pytest.mark.parametrize("record", [BOOK, MARCXML], ids=["dcndl", "marcxml"])
def test_record_is_the_same_in_every_envelope(record):
    in_oai = harvested(record).replace('metadataPrefix="dcndl"', "")
    files = [record, record.replace("><", ">\n  <"), sru(record), sru(record, as_string=True), in_oai]
    assert len({(change.owner, change.content) for (change,) in map(read, files)}) == 1


def test_datestamp_is_the_version_in_japan_time():
    (change,) = read(harvested(BOOK))
    assert (change.owner, change.kind, change.rank) == ("jpmarc:000000001", "jpmarc/dcndl", ABRIDGED)
    assert (change.level, change.date, change.alias) == (202602012330000, "20260201", "marc-oai:oai:ndl:1")


@pytest.mark.parametrize(
    ("item", "identifier", "owner"),
    [
        ("R100000002-I000000007-00", ("", ""), "jpmarc:000000007"),
        ("R000000004-I030000001", ("030000001", "NDLBibID"), "jpmarc:030000001"),
        ("R100000136-I113", ("030000001", "NDLBibID"), "dcndl:R100000136-I113"),
        ("R100000002-I000000007-d55", ("info:ndljp/pid/55", "NDLJP"), "dcndl:R100000039-I55"),
    ],
)
def test_only_ndls_own_record_takes_a_japan_marc_id(item, identifier, owner):
    assert read(rdf("本", plain("dcterms:identifier", *identifier), item=item))[0].owner == owner


@pytest.mark.parametrize("format", [None, "dcndl", "marc21"])
def test_search_without_hits_is_a_file_without_records(format):
    assert read(DIAGNOSTIC.format("Record does not exist"), format) == read(sru(), format) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DIAGNOSTIC.format("illegal query syntax"), "SRU diagnostic .*illegal query syntax"),
        (sru("<dc/>"), "SRU records are not DC-NDL"),
        (sru("<dc/>", as_string=True), "SRU records are not DC-NDL"),
        (harvested("<dc/>"), "oai:ndl:1 is not DC-NDL"),
        ('<OAI-PMH><error code="badArgument"/></OAI-PMH>', "OAI-PMH error badArgument"),
        (BOOK.replace("dcndl/terms", "other"), "outside a DC-NDL record"),
        (BOOK[:-20], "cannot be read"),
        ('<!DOCTYPE c [<!ENTITY e "x">]>' + BOOK, "declares entities"),
        (rdf("本", "<a>" * 40), "nested deeper"),
        (rdf("x" * 5_000_000), "longer than the limit"),
        (BOOK.encode("cp932"), "in line 1 is not utf-8.*--encoding"),
        ('<?xml version="1.0" encoding="base64"?>' + BOOK, "unknown encoding"),
    ],
    ids=lambda value: value[:30] if len(value) < 45 else "file",
)
def test_file_is_refused_with_its_cause(text, message):
    with pytest.raises(FormatError, match=message):
        read(text, "dcndl")


@pytest.mark.parametrize("record", [rdf("猫～" * 20_000), MARCXML], ids=["dcndl", "marcxml"])
@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("Shift_JIS", "cp932"),
        ("Windows-31J", "cp932"),
        ("EUC-JP", "euc_jp"),
        ("ISO-2022-JP", "iso2022_jp"),
        ("UTF-16", "utf-16"),
        ("UTF-16", "utf-16-be"),
        ("UTF-8", "utf-8-sig"),
    ],
)
def test_encoding_is_taken_from_the_declaration_or_the_user(record, name, codec):
    text = record.replace("～", "\u301c") if "jp" in codec else record
    declared, wrongly = (f'<?xml version="1.0" encoding="{label}"?>{text}'.encode(codec) for label in (name, "UTF-8"))
    assert read(declared) == read(wrongly, encoding=name) == read(record)


def test_damaged_record_costs_no_other():
    outcomes = read(sru(BOOK[:-20], rdf(" : "), BOOK.replace("rdf:about", "rdf:ID"), BOOK, as_string=True))
    assert [damage.cause[:16] for damage in outcomes[:3]] == [
        "its XML cannot b",
        "the record has n",
        "no NDLBibID and ",
    ]
    assert outcomes[3:] == read(BOOK)
    assert [replace(read(damage.raw, "dcndl")[0], place=damage.place).cause for damage in outcomes[:3]] == [
        damage.cause for damage in outcomes[:3]
    ]


def test_quarantined_record_keeps_its_identifier_and_encoding_for_a_retry(site, monkeypatch):
    record = harvested(rdf("髙い本", item="R000000014-I1"))
    with monkeypatch.context() as stricter:
        stricter.setattr(reader, "_MAX_NUMBER_LENGTH", 1)
        assert isinstance(read(record)[0], Damage)
        site.run("ingest", "--encoding", "cp932", site.file(record.encode("cp932")))
    site.ok("quarantine", "retry")
    assert site.show("dcndl:R000000014-I1")["title"] == "髙い本"
    site.ingest(harvested(None, "2026-03-01T00:00:00Z").encode())
    assert site.show("dcndl:R000000014-I1") is None


@pytest.mark.parametrize("order", list(permutations(["full", "harvested", "deleted"])), ids="-".join)
def test_japan_marc_prevails_quietly_and_outlives_the_delete_of_its_abridgement(site, order):
    files = {
        "full": site.file(marc("000000001", "245 00$a正式の本")),
        "harvested": site.file(harvested(BOOK).encode()),
        "deleted": site.file(harvested(None, "2026-03-01T00:00:00Z").encode()),
    }
    site.ok("ingest", *map(files.get, order))
    assert site.titles("本") == ["正式の本"]
    assert site.findings("clashes") == site.findings("waiting") == site.findings("hidden") == []


def test_japan_marc_is_no_rival_of_its_abridgement_whatever_their_dates(site):
    files = site.file(sru(BOOK).encode(), name="20260105.xml"), site.file(marc("000000001", "245 00$a正式の本"))
    assert site.ok("ingest", *files, site.file(BOOK.encode())).err == ""
    assert site.titles("本") == ["正式の本"]


def test_later_datestamp_counts_under_an_id_prefix_too(site):
    newer = harvested(rdf("新しい本", described("dcterms:creator", "甲", "コウ", "entity/7")), "2026-02-02")
    site.ok("ingest", "--id-prefix", "own", site.file(newer.encode()), site.file(harvested(BOOK).encode()))
    book = site.show("own:000000001")
    assert (book["title"], book["creators"][0]["authority_id"]) == ("新しい本", "own-auth:7")
    assert "  dcterms:creator 甲 <http://id.ndl.go.jp/auth/entity/7>\n    dcndl:transcription コウ" in site.raw(
        book["id"]
    )
    site.ok("ingest", "--id-prefix", "own", site.file(harvested(None, "2026-03-01").encode()))
    assert site.show("own:000000001") is None


def _everywhere(text):
    tags = ["dcterms:creator", "dcterms:publisher", "dcndl:seriesTitle", "dcndl:volume", "dcndl:volumeTitle"]
    literals = ["dc:creator", "dcterms:title", "dcterms:date", "dcterms:description", "dcndl:partInformation"]
    return rdf(
        text,
        *(described(tag, text, text) for tag in tags),
        *(plain(tag, text) for tag in literals),
        described("dcterms:subject", text, text, "ndlna/1"),
        reading=text,
    )


@pytest.mark.parametrize("pack", [str, harvested, lambda record: sru(record, as_string=True)])
def test_mutated_file_never_crashes_the_reader_or_the_mapping(pack):
    data, chance = pack(_everywhere("山田, 花, 1950- : 副 = B ; 1 / 甲 著")).encode(), random.Random(0)
    assert sum(documents_from(mutate(data, chance), None) for _ in range(rounds(500))) > 0


def test_any_run_of_marks_in_every_property_gives_a_document():
    pieces, chance = (
        [" / ", " : ", " ; ", " = ", ". ", ", ", " ", "--", "(1)", "[", "著", "ア", "1950-", "x"],
        random.Random(0),
    )
    texts = ["".join(chance.choices(pieces, k=chance.randint(1, 6))) for _ in range(rounds(400))]
    assert all(documents_from(_everywhere(text).encode(), None) for text in texts if text.strip(" /:;=,."))


@pytest.mark.timeout(60)
@pytest.mark.parametrize("unit", ["漢", "9", ", ", "(", "著", "あ.", " ; "])
def test_long_repetitive_property_does_not_hang(unit):
    assert documents_from(_everywhere(unit * (4_000 // len(unit.encode())) + "x").encode(), None) == 1

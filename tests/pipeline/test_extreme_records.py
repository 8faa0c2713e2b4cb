"""Tests that no length and no character in any field of a record keeps the next record from being published."""

import json
import random
import re
import string
import time
import timeit
from xml.sax.saxutils import escape

import pytest

from tests.formats.test_fuzzing import documents_from
from tests.pipeline.publishing.test_rejections import each_stack, rejected  # noqa: F401
from tests.support.dcndl import described, plain, rdf
from tests.support.records import books, marc, trc, whole
from tests.support.seeded import rounds

# In these model-written records, « and » enclose each value that may be spoilt, and # stands for the record's number.
MARC_BOOK = """am|001 «#»|003 «X»|005 «20260101000000.0»|020   $a«9784101010137»$c«500円»|041 0 $a«jpn»
|084   $a«913.6»$2«njb»|100 1 $a«著者»$e«著»$0«(DLC)n1»|245 00$a«本»$n«1»$b«副題»$c«著者 著»|264  1$b«出版社»$c«2026»
|490 0 $a«叢書»$v«1»|500   $a«注»|650  7$a«件名»$x«歴史»$0«1»|773 0 $w«1»
|852   $b«本館»$h«913»$p«#»|952   $p«k#»$d«2026»"""
MARC_AUTHORITY = "z |001 «a#»|003 «DLC»|010   $a«n#»|024 7 $a«1»$2«viaf»|035   $z«z#»|100 1 $a«名»|400 1 $a«別名»"
MARC_HOLDINGS = "x |001 «h#»|004 «1»|852   $b«本館»$h«913»|876   $p«h#»$j«貸出中»"
TRC_ITEMS = ["005A «20260101»", "010A «4-10-101013-7»", "251A «本»", "251D «1»", "251F «著者∥著»", "270B «出版社»"]
TRC_ITEMS += ["281A «叢書»", "281D «1»", "551A «ホン»", "658B «件名»", "677A «913.6»", "751B «著者»", "751N «1»"]
NACSIS_BOOK = """ID:«BA#»\nVOL:«上» ISBN:«4101010137»\nTR:«本» / «著者»||«ホン»\nPUB:東京 : «出版社» , «2026»
PTBL:«叢書» <«BN00000011»> «1»//a\nAL:«著者» <«DA00000011»>\nSH:BSH:«件名»//K\n"""
NACSIS_HOLDINGS = "ID:CD01#\nBID:«BA00000011»\nFANO:«FA000001»\nLOC:«書庫»\nVOL:«1» CLN:«913» RGTN:«#»\n"
DCNDL = rdf(
    "«本»",
    described("dcndl:seriesTitle", "«叢書» ; «1»"),
    described("dcterms:subject", "«件名»", authority="«1»"),
    plain("dcterms:issued", "«2026»"),
    reading="«ホン»",
    item="R100000002-I«#»",
)
LIST = "登録番号,書名,著者,出版社,ISBN,請求記号,配架場所,受入日,シリーズ\n"
LIST_ROW = "«#»,«本#»,«著者»,«出版社»,«9784101010137»,«913»,«書庫»,«2026-01-01»,«叢書»\n"

_VALUE = re.compile("«([^»]*)»")


def fields_of(template):
    """Return the leader of a MARC template, and each field's tag with its data or its indicators and subfields."""
    type_, *fields = template.split("|")
    parsed = []
    for field in fields:
        head, *subfields = field[4:].split("$")
        parsed.append((field[:3], head, [(subfield[:1], subfield[1:]) for subfield in subfields]))
    return f"00000n{type_} a2200000 i 4500", parsed


def as_iso2709(template):
    """Write the record with each field cut to the length that a directory can state."""
    leader, fields = fields_of(template)
    directory, data = b"", b""
    for tag, head, subfields in fields:
        field = (head + "".join(f"\x1f{code}{value}" for code, value in subfields))[:3300].encode() + b"\x1e"
        directory += b"%b%04d%05d" % (tag.encode(), len(field), len(data))
        data += field
    base = 25 + len(directory)
    return (
        f"{base + len(data) + 1:05d}{leader[5:12]}{base:05d}{leader[17:]}".encode() + directory + b"\x1e%b\x1d" % data
    )


def as_marcxml(template):
    leader, fields = fields_of(template)
    elements = []
    for tag, head, subfields in fields:
        inner = "".join(f'<subfield code="{code}">{escape(value)}</subfield>' for code, value in subfields)
        data_field = f'<datafield tag="{tag}" ind1="{head[:1]}" ind2="{head[1:2]}">{inner}</datafield>'
        elements.append(data_field if subfields else f'<controlfield tag="{tag}">{escape(head)}</controlfield>')
    return f"<record><leader>{leader}</leader>{''.join(elements)}</record>".encode()


def as_json(template):
    leader, fields = fields_of(template)
    objects = [
        {
            tag: {"ind1": head[0], "ind2": head[1], "subfields": [dict([pair]) for pair in subfields]}
            if subfields
            else head
        }
        for tag, head, subfields in fields
    ]
    return json.dumps({"leader": leader, "fields": objects}).encode()


def as_mrk(template):
    leader, _ = fields_of(template)
    return "".join(
        [f"=LDR  {leader}\n", *(f"={field[:3]}  {field[4:]}\n" for field in template.split("|")[1:])]
    ).encode()


MARC = [MARC_BOOK.replace("\n", ""), MARC_AUTHORITY, MARC_HOLDINGS]
FORMATS = {
    "iso 2709": (MARC, as_iso2709),
    "marcxml": (MARC, as_marcxml),
    "marc-in-json": (MARC, as_json),
    "mrk": (MARC, as_mrk),
    "trc": (
        [trc("12345678", *TRC_ITEMS, "901A «#»"), trc("12345678", "901A «#»", "990A «注»", type="ML")],
        str.encode,
    ),
    "nacsis": ([NACSIS_BOOK, NACSIS_HOLDINGS], str.encode),
    "dcndl": ([DCNDL], str.encode),
    "list": ([LIST + LIST_ROW], str.encode),
}


def extreme_value(chance, value):
    """Return a text that is too long for an id, a row of an index or a term, or the value with a control character."""
    if chance.random() < 0.5:
        control = chance.choice(["\0", "\0", "\0", "\x01", "\t", "\x1b", "\x7f", "\x85", "\u2028", "\uffff", "◆U0000◆"])
        position = chance.randint(0, len(value))
        return value[:position] + control + value[position:]
    kanji = [chr(code) for code in range(0x4E00, 0x5E00)]
    alphabet, length = chance.choice(
        [(kanji, 190), (kanji, 1500), (kanji, 11_000), (string.digits, 5000), (string.ascii_letters, 33_000)]
    )
    return "".join(chance.choices(alphabet, k=length))


def fill(template, number, spoilt=None, chance=None):
    """Return the template as the record with this number, with an extreme value in the place numbered `spoilt`."""
    pieces = _VALUE.split(re.sub(r"#(?=»|\n)|12345678", f"{number:08d}", template))
    if spoilt is not None:
        pieces[2 * spoilt + 1] = extreme_value(chance, pieces[2 * spoilt + 1])
    return "".join(pieces)


def test_extreme_value_in_any_field_never_stops_the_next_record(each_stack):  # noqa: F811
    site, number = each_stack, 0
    chance = random.Random(bool(site.es_url))
    for name, (templates, write) in FORMATS.items():
        assert [documents_from(write(fill(template, 1)), None) for template in templates] == [1] * len(templates), name
        places = [(template, place) for template in templates for place in range(template.count("«"))]
        files = []
        for template, place in chance.choices(places, k=rounds(20)):
            number += 1
            files.append(site.file(write(fill(template, number, place, chance))))
        run = site.run("ingest", *files, site.file(whole(str(90_000_000 + number), "次の本")))
        assert f"trc:{90_000_000 + number}" in site.indexed(), (name, run.err[-500:])
        assert (site.status()["index"]["lag"], rejected(site)) == (0, {}), name
    site.ok("verify")


def test_long_ids_and_keys_and_a_nul_let_the_next_delivery_through(each_stack, cases):  # noqa: F811
    site = each_stack
    for name in "long-id.xml", "long-series-number.xml", "nul-in-a-link.mrc":
        assert site.run("ingest", cases / "deliveries" / name).status in (0, 3)
    site.ingest(books(3))
    assert {"marc:seriesno", "marc:6", "trc:30000002"} <= site.indexed().keys()
    assert rejected(site) == {}
    site.ok("verify")


def test_long_number_or_nul_in_an_alias_or_a_copy_is_loaded(each_stack):  # noqa: F811
    long_number = "".join(random.Random(0).choices(string.ascii_letters, k=9000))
    for index, number in enumerate([long_number, "a\0b"]):
        each_stack.ingest(
            marc(f"a{index}", f"010   $a{number}", "100 1 $a名", type="z ", agency="DLC"),
            marc(f"b{index}", "245 00$a本", f"852   $p{number}", agency="X"),
        )
        assert len(each_stack.show(f"marc:b{index}")["holdings"]) == 1
    run = each_stack.run("ingest", each_stack.file(books(20), whole("1", "本", f"901A {long_number}")))
    assert (run.status, "has more than 100 characters" in run.err) == (3, True)


@pytest.mark.parametrize(
    "field", ["246 3 $at#", "490 0 $as$v#", "700 1 $an$0#", "020   $a9784#", "500   $a表現種別: t#"]
)
def test_time_grows_in_proportion_to_the_repeats_of_a_field(field):
    def seconds(count):
        fields = [field.replace("#", f"{number:09d}") for number in range(count)]
        record = as_marcxml("|".join(["am", "001 1", "245 00$a本", *fields]))

        def build():
            assert documents_from(record, None) == 1

        # timeit turns off the garbage collector, whose pauses depend on what other tests have left in memory.
        return min(timeit.repeat(build, timer=time.process_time, repeat=2, number=1))

    seconds(10)
    assert seconds(10_000) < 25 * max(seconds(1000), 0.02)

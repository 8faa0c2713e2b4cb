"""Tests that a fault in one record of an XML file costs no other record."""

import pytest

from mokuroku.errors import FormatError
from mokuroku.formats.change import Damage
from tests.support.dcndl import read, sru


def record(number, title="本"):
    return (
        f'<m:record xmlns:m="http://www.loc.gov/MARC21/slim"><m:leader>00000nam a2200000 i 4500</m:leader>\n'
        f'<m:controlfield tag="001">{number}</m:controlfield>'
        f'<m:datafield tag="245"><m:subfield code="a">{title}</m:subfield></m:datafield></m:record>'
    )


def bare(*records):
    return f"<collection>{''.join(records)}</collection>\n"


def harvested(*records):
    items = (
        f"<record><header><identifier>{number}</identifier></header><metadata>{text}</metadata></record>"
        for number, text in enumerate(records)
    )
    return f"<OAI-PMH><ListRecords>{''.join(items)}</ListRecords></OAI-PMH>"


@pytest.mark.parametrize("pack", [bare, harvested, sru])
@pytest.mark.parametrize(
    "fault", ["A & B", "&nbsp;", "1 < 2", "<i>", "</i>", "<![CDATA[", "<!--", '<a b="', "<a>" * 40, "\udcff", "<x:y/>"]
)
def test_ill_formed_record_is_quarantined_with_its_bytes(pack, fault):
    for bad in {0}, {1}, {3}, {0, 1, 3}:
        records = [record(number, fault if number in bad else "本") for number in range(4)]
        outcomes = read(pack(*records).encode(errors="surrogateescape"))
        assert [outcome.owner for outcome in outcomes] == ["" if n in bad else f"marc:{n}" for n in range(4)]
        assert all(records[number].encode(errors="surrogateescape") in outcomes[number].raw for number in bad)


@pytest.mark.parametrize("pack", [harvested, sru])
@pytest.mark.parametrize("inside", ["", "<dc/>", record(1)[:-11]])
def test_empty_foreign_or_unclosed_record_costs_no_other(pack, inside):
    assert [isinstance(item, Damage) for item in read(pack(record(0), inside, record(2)))] == [False, True, False]


@pytest.mark.parametrize("control", ["\x00", "\x1e", "&#11;", "&#x1F;"])
def test_control_character_is_read_as_a_space(control):
    assert read(bare(record(1, f"川{control}本"))) == read(bare(record(1, "川 本")))


def test_faults_in_a_long_file_name_their_lines():
    outcomes = read(bare(*(record(number, "&" if number % 400 == 7 else "本") for number in range(1000))))
    lines = [item.cause.rpartition(" ")[2] for item in outcomes if isinstance(item, Damage)]
    assert (len(outcomes), lines) == (1000, ["9", "409", "809"])


def test_record_in_a_comment_is_not_read():
    assert [item.owner for item in read(bare(record(1), f"<!--{record(2)}-->", record(3)))] == ["marc:1", "marc:3"]


def test_record_in_another_encoding_can_be_read_again():
    damage, _ = read(bare(record(1, "髙い本"), record(2, "Book")).encode("cp932"))
    assert read(damage.raw, encoding="cp932") == read(record(1, "髙い本"))


@pytest.mark.parametrize("text", [bare(record(1), record(2))[:-30], bare(record(1))[:-14], bare(record(1)) * 2])
def test_file_that_is_cut_short_or_broken_between_records_is_refused(text):
    with pytest.raises(FormatError, match="cannot be read"):
        read(text)

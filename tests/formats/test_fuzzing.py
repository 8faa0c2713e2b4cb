"""Tests that a reader quarantines or refuses any bad bytes, and that what it accepts becomes a document and keys."""

import io
import random

import pymarc
import pytest

from mokuroku import sample
from mokuroku.documents import build
from mokuroku.documents.authority_linking import LinkedRecords
from mokuroku.documents.holdings_records import holdings_in
from mokuroku.documents.model import Conventions
from mokuroku.errors import FormatError
from mokuroku.formats import readers
from mokuroku.formats.change import Action, Change, Notices
from mokuroku.formats.copy_list import copy as list_row
from mokuroku.formats.ids import is_code_table, is_holdings_record
from mokuroku.index.embedded.schema import prepare
from mokuroku.index.entry_builder import build_entry
from mokuroku.updates.copies import SHELF_COLUMNS
from mokuroku.updates.current import Copy, CurrentRecord, Part
from tests.documents.test_trc import EVERY_ITEM
from tests.documents.test_u_type import SECOND_U
from tests.formats.test_iso2709 import titled
from tests.formats.test_marc_as_text import mrk, written
from tests.support.records import marc, whole
from tests.support.seeded import QUICK, rounds

CONVENTIONS = Conventions("pykakasi", {})
SPLINTERS = [
    *(bytes([byte]) for byte in b"\0\x1a\x1b\x1d\x1e\x1f\r\n *<>=:;/|,.-0169ADUa\x81\xf0\xff"),
    *(
        text.encode()
        for text in ["²", "٣", "||", " / ", " . ", " ; ", "<TR>", "</TR>", "***", "々", "（ア）", "ー", "\u2028"]
    ),
]


def mutate(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 8)):
        offset, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        piece = chance.choice(
            [chance.choice(SPLINTERS), chance.choice(SPLINTERS), data[other : other + chance.randint(1, 40)]]
        )
        # Overwriting keeps the lengths in a MARC directory true, so that the mapping is reached too.
        data[offset : offset + chance.choice([len(piece)] * 4 + [0, chance.randint(1, 30)])] = piece
    return bytes(data)


def copies_in(change):
    if change.kind == list_row.KIND:
        described = [list_row.decode(change.content)]
    else:
        described = holdings_in(change.kind, change.content)
    return [
        Copy(copy.registration_number, values={name: getattr(copy, name) for name in SHELF_COLUMNS})
        for copy in described
    ]


def documents_from(data, format):
    try:
        layout = readers.detect(lambda: io.BytesIO(data), format)
        read = list(layout.read(io.BytesIO(data), Notices())) if layout else []
    except FormatError:
        return 0
    changes = [change for change in read if isinstance(change, Change) and change.action != Action.DELETE]
    changes = [change for change in changes if not is_code_table(change.owner)]
    for change in changes:
        part = Part(change.kind, change.rank, [change.content] * (2 if change.action == Action.PATCH else 1))
        parts = {change.part: part} | ({"": Part("trc/MB", 1, [b""])} if change.part[:1].isalpha() else {})
        current = CurrentRecord(change.owner, parts, [])
        if is_holdings_record(change.owner):
            current = CurrentRecord("trc:1", {"": Part("trc/MB", 1, [b""])}, [], copies_in(change))
        elif change.kind == "trc/ML":
            current.copies = [Copy("1", part.contents)]
        record = build.draft(current, CONVENTIONS)
        build.complete(record, LinkedRecords({}, {}, {}), CONVENTIONS)
        prepare(build_entry(record))
    return len(changes)


@pytest.fixture(scope="module")
def seeds(tmp_path_factory):
    files = {path.name: path.read_bytes() for path in sample.write(tmp_path_factory.mktemp("sample"))}
    records = pymarc.MARCReader(files["jpmarc-20260401.mrc"])
    return {
        "trc": (files["trc-20260402.dat"], None),
        "trc in UTF-8": (files["trc-20260403.dat"].decode("cp932").encode(), None),
        "every trc item": (EVERY_ITEM.encode(), None),
        "trc-u": (SECOND_U.encode(), "trc-u"),
        "iso 2709": (files["jpmarc-20260401.mrc"], None),
        "marc-8": (
            sample.iso2709("LDR 00000nam  2200000 a 4500\n001 1\n245 00$aCaf?e au ?lait").replace(b"?", b"\xe2"),
            None,
        ),
        "marcxml": (b"<collection>%b</collection>" % b"".join(map(pymarc.record_to_xml, records)), None),
        "iso 2709 in Shift_JIS": (titled(*["吾輩は猫である".encode("cp932")] * 3), None),
        "marc-8 with escapes": (titled(b"\x1b(NwOJNA I MIR\x1b(B &#x9AD9;", b"\x1b$1!0! !0!\x1b(B"), None),
        "tagged text": (written("tagged").encode("iso2022_jp"), None),
        "mrk": ((written("mrk") + mrk("Caf{eacute} {dollar}5 {esc}(NMIR{esc}(B")).encode(), None),
        "marc-in-json": (written("json array").encode(), None),
        "marc-in-json lines": (written("json lines").encode("iso2022_jp"), None),
        "nacsis holdings": (b"<BA00000011>\nTR:A\n<CD9900000001>\nBID:BA00000011\nVOL:1 CLN:9 RGTN:1\n" * 2, None),
        "nacsis exchange": (files["nacsis-20260402.txt"], None),
        "nacsis display": (files["nacsis-20260403.txt"], None),
    }


@pytest.mark.parametrize(
    "name",
    [
        "trc",
        "trc in UTF-8",
        "every trc item",
        "trc-u",
        "iso 2709",
        "marc-8",
        "marcxml",
        "iso 2709 in Shift_JIS",
        "marc-8 with escapes",
        "tagged text",
        "mrk",
        "marc-in-json",
        "marc-in-json lines",
        "nacsis holdings",
        "nacsis exchange",
        "nacsis display",
    ],
)
def test_mutated_delivery_never_crashes_a_reader_or_a_mapping(seeds, name):
    (data, format), chance = seeds[name], random.Random(name)
    assert sum(documents_from(mutate(data, chance), format) for _ in range(rounds(500))) > 0


@pytest.mark.timeout(60)
@pytest.mark.parametrize("unit", ["漢", "あ", "9", ",", " ", "(", "々", "著", "I", "は", "1,", " . ", "〔", "<", "一"])
def test_long_repetitive_field_does_not_hang(unit):
    size = 6_000 if QUICK else 30_000
    text = unit * (size // len(unit.encode()))
    fields = "".join(f"{key}:{text}x\n" for key in ("TR", "PUB", "AL", "PTBL", "SH", "CW", "VOL"))
    files = [
        whole(
            "1", f"{text}x", f"251F {text}", f"251D {text}", f"270D {text}", f"551A {text.replace('は', 'ワ')}"
        ).encode(),
        marc("1", f"245 00$a{text[:1500]}x$c{text[:1500]}", f"505 0 $a{text[:2000]}"),
        f"ID:BA00000011\n{fields}".encode(),
    ]
    assert [documents_from(data, None) for data in files] == [1, 1, 1]

"""The table of facets and filters, and what follows from it."""

import runpy

import pytest

from mokuroku.documents.model import Classification, Code, Creator, Document, Fact, Holding, Publisher, Series, Subject
from mokuroku.index.embedded.schema import layout
from mokuroku.index.entry_builder import build_entry
from mokuroku.index.facets import (
    AGGREGATED_FIELDS,
    EXTRACTORS,
    FACET_NAMES,
    FILTERS,
    Filter,
    Label,
    TermField,
    extractors,
)
from tests.support.servers import ROOT

BOOK = Document(
    "trc:1",
    "trc",
    "published",
    "猫の本",
    publishers=[Publisher("見本社", kind="publisher"), Publisher("取次社", kind="distributor")],
    creators=[Creator("見本／太朗", current="見本／太郎")],
    series=[Series("見本文庫", number="3")],
    awards=[Fact("award", "見本賞", "3")],
    year=2014,
    languages=["jpn", "eng"],
    subjects=[Subject("ねこ", current="猫")],
    classes=[Classification("ndc10", "645.7"), Classification("ndlc", "RB651")],
    codes=[Code("audience", "B", "小学生")],
    holdings=[Holding("1", branch="本館", location="児童"), Holding("2", branch="本館")],
    genres=["絵本"],
)
FACET_VALUES = {
    "source": ["trc"],
    "year": ["2014"],
    "ndc": ["6"],
    "language": ["jpn", "eng"],
    "material": ["book"],
    "audience": ["小学生"],
    "publisher": ["見本社"],
    "subject": ["猫"],
    "forthcoming": ["false"],
    "held": ["true"],
    "genre": ["絵本"],
    "branch": ["本館"],
    "location": ["児童"],
    "decade": ["2010-2019"],
    "author": ["見本太郎"],
    "series": ["見本文庫"],
    "award": ["見本賞"],
    "code": ["audience:B"],
}


@pytest.mark.parametrize("facet", FACET_NAMES)
def test_book_is_counted_under_its_values(facet):
    assert build_entry(BOOK).terms[facet] == FACET_VALUES[facet]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("夏目／漱石", "夏目漱石"),
        ("夏目, 漱石", "夏目漱石"),
        ("さくら ももこ", "さくらももこ"),
        ("ドイル，コナン", "ドイル, コナン"),
        ("Doyle, Arthur Conan", "Doyle, Arthur Conan"),
    ],
)
def test_author_is_counted_under_one_value_however_a_supplier_punctuates_it(written, value):
    assert EXTRACTORS["author"](Document("trc:1", "trc", "published", "本", creators=[Creator(written)])) == [value]


def test_mapping_is_current():
    script = runpy.run_path(ROOT / "scripts/update_mappings.py")
    for path, text in script["updated_files"]().items():
        assert path.read_text("utf-8") == text, "run `python scripts/update_mappings.py`"


def test_script_restores_a_missing_facet_and_drops_an_unknown_one():
    script = runpy.run_path(ROOT / "scripts/update_mappings.py")
    text = (ROOT / "mappings/bib.json").read_text("utf-8")
    outdated = text.replace(f'"{AGGREGATED_FIELDS[-1]}": {{"type": "keyword"}}', '"colour": {"type": "keyword"}')
    assert outdated != text
    assert script["updated"](outdated, "bib") == text


def test_new_facet_or_filter_changes_the_embedded_layout():
    current = layout(FACET_NAMES, EXTRACTORS)
    assert layout([*FACET_NAMES, "colour"], [*EXTRACTORS, "colour"]) != current
    assert layout(FACET_NAMES, [*EXTRACTORS, "colour"]) != current


def test_two_rows_cannot_fill_one_field_differently():
    field = TermField("genre", lambda document: document.languages, lambda value: [value])
    with pytest.raises(ValueError, match="the filter colour fills the field 'genre'"):
        extractors((*FILTERS, Filter("colour", Label("色", "Colour"), fields=(field,))))

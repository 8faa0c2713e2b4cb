"""docs/index-fields.md against the model, the mappings and a real node; and the Python interface."""

import json
import re

import httpx
import pytest

import mokuroku
from mokuroku import sample
from mokuroku.documents import model
from mokuroku.index.facets import AGGREGATED_FIELDS
from tests.support.servers import ROOT

PAGE = (ROOT / "docs/index-fields.md").read_text("utf-8")


def rows(heading):
    """The cells of each row of the table under a heading."""
    section = next(each for each in PAGE.split("\n## ") if each.startswith(heading))
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines() if line.startswith("| ")][
        1:
    ]


def mapping(kind):
    return json.loads((ROOT / f"mappings/{kind}.json").read_text())["mappings"]


def searchable(field):
    if "properties" in field:
        return ", ".join(f"`{name}`" for name, inner in field["properties"].items() if searchable(inner))
    return field["type"] if field.get("index", True) and field.get("enabled", True) else ""


@pytest.mark.parametrize(
    ("kind", "heading", "struct"), [("bib", "Books", model.Document), ("authority", "Authorities", model.Authority)]
)
def test_page_model_and_mapping_have_the_same_fields(kind, heading, struct):
    fields, hidden = mapping(kind)["properties"], mapping(kind)["_source"]["excludes"]
    documented = {name.strip("`"): how for name, _, how, _ in rows(heading)}
    search = fields.pop("search")["properties"]
    assert [pattern for pattern, _ in rows("Search")] == [f"`search.{name}*`" for name in search if "_" not in name]
    assert documented == {name: searchable(field) for name, field in fields.items() if name not in hidden}
    assert tuple(documented) == struct.__struct_fields__
    assert [name.strip("`") for name, _ in rows("Indexed")] == hidden
    assert mapping(kind)["dynamic"] == "strict"


def test_page_lists_every_field_of_every_object_and_every_facet():
    objects = {name: re.findall(r"\w+", fields) for name, fields, _ in rows("Objects")}

    def expand(name):
        return [field for each in objects[name] for field in (expand(each) if each in objects else [each])]

    assert {name: tuple(expand(name)) for name in objects} == {
        name: getattr(model, name).__struct_fields__ for name in objects
    }
    assert tuple(mapping("bib")["properties"]["facets"]["properties"]) == AGGREGATED_FIELDS
    assert all(f"`{facet}`" in rows("Indexed")[0][1] for facet in AGGREGATED_FIELDS)


@pytest.fixture(scope="module")
def cluster(new_module_site):
    site = new_module_site("elasticsearch")
    site.ok("ingest", *sample.write(site.folder / "sample"))
    return site


def test_plain_queries_work_on_a_real_node(cluster):
    address = f"{cluster.es_url}/{cluster.prefix}-bib/_search"
    answers = [
        httpx.post(address, json=json.loads(body)).json() for body in re.findall("```json\n(.*?)```", PAGE, re.DOTALL)
    ]
    assert [sorted(hit["_id"] for hit in answer["hits"]["hits"]) for answer in answers] == [
        [],  # this node has no analysis module; test_search_fields.py runs the query on one that has
        ["jpmarc:990000004", "trc:26900001"],
        ["trc:26900002", "trc:26900011"],
        ["trc:26900002"],
        ["trc:26900003"],
        [],
        [],  # the sample has no fields of its own; test_local_fields.py runs the query on a catalogue that has
    ]
    assert answers[-2]["aggregations"]["sources"]["buckets"][0] == {"key": "trc", "doc_count": 10}


@pytest.mark.parametrize("name", ["book", "authority"])
def test_sample_documents_are_current(cluster, name):
    document = json.loads((ROOT / f"docs/samples/{name}.json").read_text("utf-8"))
    assert cluster.show(document["id"]) == document


def test_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sample.write(tmp_path / "drop")
    exec(re.search("```python\n(.*?)```", (ROOT / "docs/front-ends.md").read_text("utf-8"), re.DOTALL)[1], {})
    assert capsys.readouterr().out == "[] 1 銀河鉄道の夜\ntrc:26900003 ギンガテツドウノヨル\n"


def test_python_interface(site):
    assert all(isinstance(getattr(mokuroku, name), type) for name in mokuroku.__all__)
    with mokuroku.Catalogue(site.home, config=site.env["MOKUROKU_CONFIG"]) as catalogue:
        assert (
            "not a known format"
            in catalogue.ingest(*sample.write(site.folder / "sample"), site.file(b"junk")).errors[0]
        )
        first = catalogue.search(limit=10)
        rest = catalogue.search(after=first.next)
        assert sorted(hit.id for hit in first.hits + rest.hits) == [each.id for each in catalogue.export()]
        assert (catalogue.get("trc:0"), catalogue.authority("trc-auth:11900000001").name) == (None, "夏目／漱石")
        with pytest.raises(mokuroku.QueryError, match="no field"):
            catalogue.search("本", field="colour")

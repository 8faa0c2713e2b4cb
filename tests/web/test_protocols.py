"""OpenSearch and SRU on both engines, read by clients that others wrote. The records are model-written."""

import io
import shutil
import subprocess
from html import unescape
from urllib.parse import urlencode
from xml.etree import ElementTree

import feedparser
import pymarc
import pytest
import requests
import sruthi
from fastapi.testclient import TestClient
from hypothesis import given, settings
from hypothesis import strategies as st

from mokuroku.errors import EngineError
from mokuroku.web.app import create_app
from mokuroku.web.protocols import cql_query
from mokuroku.web.protocols.diagnostics import DiagnosticError
from tests.conftest import ENGINES
from tests.support.records import books, holding, marc, whole
from tests.support.seeded import rounds
from tests.support.web import serving

NEKO, KOKORO, GINGA, SERIAL, MARKUP = (f"jpmarc:99000000{n}" for n in range(1, 6))
HOSTILE = '<script>alert(1)</script> &amp; [[a]]> "印"'
MANY = 1005


def _book(number, title, author, date, *fields, **leader):
    fixed = f"008 200101s{str(date)[:4]}    ja {' ' * 17}jpn  "
    return marc(
        number[7:],
        fixed,
        f"100 1 $a{author}",
        f"245 10$6880-01$a{title}",
        f"260   $b青葉書房$c{date}",
        *fields,
        **leader,
    )


RECORDS = b"".join(
    [
        _book(NEKO, "吾輩は猫である", "夏目, 漱石", 1990, "020   $a4-00-310101-4", "084   $a913.6$2njb/10",
              "015   $a20000001$2jnb", "500   $a年譜あり", "880 10$6245-01/$1$aワガハイ ワ ネコ デ アル"),
        _book(KOKORO, "こころ", "夏目, 漱石", 2004, "084   $a913.6$2njb/10"),
        _book(GINGA, "銀河鉄道の夜と猫", "宮沢, 賢治", "2010.5", "084   $a913.8$2njb/10"),
        _book(SERIAL, "猫の友", "愛猫会", 2020, "022   $a2000-0001", type="as"),
        _book(MARKUP, f"{HOSTILE}\x0b\uffff後", "<b>太字</b>", 2021, "500   $a<img src=x>\x08注"),
    ]
)  # fmt: skip
TRC = whole("20000001", "同じ数字の本") + whole("20000002", "登録番号の本") + holding("20000002", "20000001")


@pytest.fixture(scope="module", params=ENGINES)
def served(request, new_module_site):
    site = new_module_site(request.param)
    site.ingest(RECORDS, TRC + books(MANY))
    with serving(site, "--root-path", "/opac") as client:
        yield site, client


@pytest.fixture
def client(served):
    return served[1]


@pytest.fixture
def session():
    with requests.Session() as session:
        session.trust_env = False
        yield session


def sru(client, query, **params):
    response = client.get("/sru", params={"operation": "searchRetrieve", "query": query} | params)
    assert (response.status_code, response.headers["content-type"]) == (200, "text/xml; charset=utf-8")
    return ElementTree.fromstring(response.content)


def diagnostic(root):
    return int(uri.rpartition("/")[2]) if (uri := root.findtext(".//{*}diagnostic/{*}uri")) else None


def ids(root):
    assert not diagnostic(root), root.findtext(".//{*}message")
    return [record.findtext("{*}identifier") for record in root.findall(".//{*}recordData/{*}dc")]


def feed(client, **params):
    response = client.get("/opensearch", params=params)
    parsed = feedparser.parse(response.content)
    assert (parsed.bozo, parsed.version) == (False, "rss20")
    return response.status_code, parsed


def linked(parsed):
    return [entry.link.rpartition("/")[2] for entry in parsed.entries]


FOUND = {
    "猫": {NEKO, GINGA, SERIAL},
    'title="わがはい" AND creator=夏目': {NEKO},
    "title=猫　not creator=夏目": {GINGA, SERIAL},
    "(dc.title=こころ or bath.name=宮沢) and dc.date>=2005": {GINGA},
    "dc.title=こころ or (bath.name=宮沢 and dc.date>=2005)": {KOKORO, GINGA},
    "publisher=青葉 not (title=猫 not creator=夏目) not date=2021": {NEKO, KOKORO},
    'title any "こころ 銀河"': {KOKORO, GINGA},
    'title all "猫 銀河"': {GINGA},
    'title adj "銀河 鉄道"': {GINGA},
    'title adj "鉄道 銀河"': set(),
    "title exact 猫": set(),
    "title == 猫の友": {SERIAL},
    'title = "^猫"': {SERIAL},
    "title == 猫*": {SERIAL},
    "title =/cql.relevant *鉄道*": {GINGA},
    r'title = "こころ\?" or title = "猫の友\\" or title = "無"': {KOKORO, SERIAL},
    "creator=夏目 and title <> こころ": {NEKO},
    '> x = "info:srw/cql-context-set/1/dc-v1.1" x.TITLE = こころ': {KOKORO},
    "bath.isbn=9784003101018": {NEKO},
    'isbn any "4-00-310101-4 9784999999811"': {NEKO},
    "dc.identifier=urn:isbn:9784003101018": {NEKO},
    # Four records have the digits 20000001, each as another kind of number.
    "jpno=20000001": {NEKO},
    "issn=2000-0001": {SERIAL},
    "rec.id=trc:20000001": {"trc:20000001"},
    "itemno=R100000002-I990000002": {KOKORO},
    "itemno=R100000039-I990000002": set(),
    "jpno=99999999 or jpno=-": set(),
    "ndc=913": {NEKO, KOKORO, GINGA},
    "ndc=913.8*": {GINGA},
    "description=年譜": {NEKO},
    "description=漱石": set(),
    'from="2004-01-01" and until="2010-12"': {KOKORO, GINGA},
    'date within "1990 2004"': {NEKO, KOKORO},
    "date > 1990 and date < 2010": {KOKORO},
    "from=2999": set(),
    "from=2004-02 and until=2010-05-01": {GINGA},
    "from=2004-01 and until=2010-04": {KOKORO},
    "date=2010-05": {GINGA},
    'date within "2010-06 2020-01"': {SERIAL},
    "猫 and date > 2010-04-30 and date < 2010-06": {GINGA},
    'date within "2010-06 2010-04"': set(),
    '猫 and mediatype="periodicals video" and dpid=iss-ndl-opac': {SERIAL},
    "猫 and dpid=aozora": set(),
    # NDL's dialect
    "title all 猫 銀河": {GINGA},
    "(creator ANY 夏目　宮沢) and any all 猫 青葉 not title=吾輩": {GINGA},
    "猫 and any any こころ": set(),
    'title="こころ and sortBy=title"': set(),
    "猫 AND mediatype=1": {NEKO, GINGA},
    "title=!!!": set(),
    "cql.allRecords=1 not dpid=trc not 猫": {KOKORO, MARKUP},
}


def test_cql_finds_just_what_it_asks_for(client):
    assert {query: set(ids(sru(client, query))) for query in FOUND} == FOUND


def test_hits_come_in_the_order_of_the_api(client):
    def from_api(**params):
        return [hit["id"] for hit in client.get("/api/search", params=params).json()["hits"]]

    assert ids(sru(client, "猫")) == linked(feed(client, any="猫")[1]) == from_api(q="猫")
    for key, sort in {"title": "reading", "dc.creator/sort.ascending": "author", "issued_date": "date"}.items():
        assert ids(sru(client, f"青葉 sortBy {key}")) == from_api(q="青葉", sort=sort)
    assert ids(sru(client, "猫", version="1.1", sortKeys="date,,0")) == [SERIAL, GINGA, NEKO]


def test_ndls_sort_clause_runs_in_either_direction(client):
    assert ids(sru(client, "猫 AND sortBy=issued_date/sort.descending")) == [SERIAL, GINGA, NEKO]
    oldest_first = '(猫 or rec.id=trc:20000001) and sortBy="issued_date/sort.ascending" AND dpid="jpmarc trc"'
    assert ids(sru(client, oldest_first)) == [NEKO, GINGA, SERIAL, "trc:20000001"]
    assert ids(sru(client, oldest_first, startRecord=2, maximumRecords=2)) == [GINGA, SERIAL]


def test_ndls_addresses_answer_as_its_clients_expect(client):
    root = ElementTree.fromstring(client.get("/api/sru?operation=searchRetrieve&query=こころ").content)
    assert ElementTree.fromstring(root.findtext(".//{*}recordData")).findtext("{*}title") == "こころ"
    assert ElementTree.fromstring(root.findtext("{*}extraResponseData")).tag == "facets"
    parsed = feedparser.parse(client.get("/api/opensearch?title=猫&mediaType=1&format=rss").content)
    assert set(linked(parsed)) == {NEKO, GINGA}
    assert parsed.feed.subtitle.endswith("(ignored: format)")


REFUSED_QUERIES = {
    "title=(猫": 10,
    'title="猫': 10,
    "猫" * 1001: 12,
    "a and (b or (c and (d or (e and (f or (g and h))))))": 13,
    "marc.245=猫": 15,
    '> dc = "urn:other" dc.title=猫': 15,
    "猫 and digitized_publisher=青葉": 16,
    "title > 猫": 19,
    "title =/fuzzy 猫": 20,
    'title=""': 27,
    'ndc="\x01"': 27,
    "title=*": 27,
    "title=吾*猫": 28,
    "isbn=97840*": 28,
    "title=猫^": 32,
    "from=2004-13": 36,
    "isbn=97840": 36,
    "mediatype=doctoral": 36,
    " or ".join("猫" * 9): 38,
    " or ".join("1" * 199): 38,
    f'title any "{"猫 " * 65}"': 38,
    "猫 prox 夜": 39,
    "猫 and/rel.sum 夜": 46,
    "猫 sortBy title/missingOmit": 82,
    "猫 sortBy title creator": 84,
    "猫 sortBy modified_date": 88,
    "dpid=trc sortBy title/sort.descending": 90,
    "猫 AND sortBy=title AND sortBy=creator": 84,
}
REFUSED_PARAMETERS = {
    "operation=scan": 4,
    "version=2.0": 5,
    "startRecord=0": 6,
    "maximumRecords=-1": 6,
    "query=": 7,
    "operation=": 7,
    "inprocess=true": 8,
    "startRecord=4": 61,
    "startRecord=1001": 61,
    "recordSchema=dcndl": 66,
    "recordPacking=json": 71,
    "recordXPath=/a": 72,
    "stylesheet=a.xsl": 110,
    "x-anything=1": None,
    "format=xml": None,
    "inprocess=False": None,
}


def test_what_cannot_be_honoured_is_a_diagnostic(client):
    assert {query: diagnostic(sru(client, query)) for query in REFUSED_QUERIES} == REFUSED_QUERIES
    answers = {
        parameter: sru(client, **{"query": "猫"} | dict([parameter.split("=")])) for parameter in REFUSED_PARAMETERS
    }
    assert {parameter: diagnostic(root) for parameter, root in answers.items()} == REFUSED_PARAMETERS


def test_the_largest_queries_allowed_are_answered(client):
    words = " ".join(f"toukyou{a}{b}" for a in "aiueokst" for b in "aiueokst")
    assert ids(sru(client, f'anywhere any "{words}"')) == []
    assert ids(sru(client, "猫 and (ねこ or (neko and (b or (c and (d or toukyou)))))")) == ids(
        sru(client, "猫 and ねこ")
    )
    assert ids(sru(client, f"{'(' * 490}こころ{')' * 490}")) == [KOKORO]


@settings(max_examples=rounds(300))
@given(st.lists(st.sampled_from([*'()=<>/"\\*^', "and", "not", "sortBy", "title", "date", "any", "猫", "2020"])))
def test_any_cql_is_read_or_refused(tokens):
    try:
        criterion, _ = cql_query.parse_cql(" ".join(tokens))
    except DiagnosticError as error:
        criterion = error.diagnostic
    assert criterion


def test_sruthi_explains(client, session):
    explained = sruthi.explain(f"{client.base_url}/sru", session=session)
    assert explained.server == {"host": "127.0.0.1", "port": client.base_url.port, "database": "opac/sru"}
    assert (set(explained.schema), explained.config["maximumRecords"]) == ({"dc", "marcxml"}, 100)
    terms = {"Record id": "trc:1", "ISBN": "4003101014", "Material": "books"}
    for context, names in explained.index.items():
        for name, title in names.items():
            assert not diagnostic(sru(client, f"{context}.{name}={terms.get(title, 2020)}", maximumRecords=0))


def test_sruthi_pages_and_is_told_where_the_hits_stop(client, session):
    response = sruthi.searchretrieve(f"{client.base_url}/sru", "青葉 sortBy date", maximum_records=2, session=session)
    assert [record["date"] for record in response] == ["2021", "2020", "2010-05", "2004", "1990"]
    response = sruthi.searchretrieve(
        f"{client.base_url}/sru", "dpid=trc", start_record=850, maximum_records=500, session=session
    )
    assert (response.count, len(response.records)) == (MANY + 2, 100)
    with pytest.raises(sruthi.SruError, match="first 1,000 hits"):
        list(response)
    assert len({record["identifier"] for record in response.records}) == 151


def test_yaz_client_explains_searches_and_pages(client, tmp_path):
    if not shutil.which("yaz-client"):
        pytest.skip("yaz-client is not installed; it is in the package yaz")
    commands = ["sru get 1.2", f"open {client.base_url}/sru", "querytype cql", "explain", "find 猫 sortBy date"]
    commands += ["schema dc", "show 1+2", "schema marcxml", "show 3+1", "find shelf=1", "quit", ""]
    run = subprocess.run(
        ["yaz-client"], input="\n".join(commands), capture_output=True, text=True, cwd=tmp_path, timeout=60, check=True
    )
    expected = ["<database>opac/sru<", "Number of hits: 3", "<dc:title>猫の友<", "pos=2", "pos=3"]
    expected += ['code="a">吾輩は猫である', "info:srw/diagnostic/1/16"]
    assert [line for line in expected if line not in run.stdout] == []


def test_pymarc_reads_both_packings(client):
    params = {"operation": "searchRetrieve", "query": "青葉 sortBy date", "recordSchema": "marcxml"}
    inline = pymarc.parse_xml_to_array(io.BytesIO(client.get("/sru", params=params).content), strict=True)
    strings = sru(client, **params, recordPacking="string").findall(".//{*}recordData")
    packed = [pymarc.parse_xml_to_array(io.StringIO(data.text), strict=True)[0] for data in strings]
    assert [record.as_dict() for record in inline] == [record.as_dict() for record in packed]
    assert (len(inline), inline[-1]["245"]["a"], inline[-1].isbn) == (5, "吾輩は猫である.", "9784003101018")
    assert inline[0]["245"]["a"].startswith(HOSTILE)


def test_feedparser_reads_an_item(client):
    _, parsed = feed(client, title="猫", creator="夏目 漱石", ndc="913", until="1990", mediatype="books audio", cnt="")
    [entry] = parsed.entries
    assert (entry.title, entry.link) == ("吾輩は猫である", f"{client.base_url}/opac/records/{NEKO}")
    assert (entry.dcndl_titletranscription, entry.tags[0].term) == ("ワガハイ ワ ネコ デ アル", "図書")
    assert entry.published == "1990"  # feedparser takes dcterms:issued over pubDate, in NDL's feeds too
    assert client.get(entry.link.replace("/opac", "")).status_code == 200
    text = client.get("/opensearch", params={"isbn": "4003101014"}).text
    assert '<dc:identifier xsi:type="dcndl:ISBN">9784003101018<' in text
    assert "<pubDate>Thu, 01 Jan 2026 00:00:00 +0900<" in text


def test_feedparser_follows_the_pages(client):
    address, seen = "/opensearch?publisher=青葉&cnt=2", []
    while address:
        parsed = feedparser.parse(client.get(address.replace("/opac", "")).content)
        paging = [parsed.feed[f"opensearch_{name}"] for name in ("totalresults", "startindex", "itemsperpage")]
        assert paging == ["5", str(len(seen) + 1), "2"]
        seen += linked(parsed)
        address = next((link.href for link in parsed.feed.links if link.rel == "next"), None)
    assert sorted(seen) == [NEKO, KOKORO, GINGA, SERIAL, MARKUP]
    _, parsed = feed(client, dpid="trc", cnt=500)
    assert (len(parsed.entries), parsed.feed.opensearch_itemsperpage) == (100, "100")


def test_description_document_leads_to_the_feed(client):
    urls = ElementTree.fromstring(client.get("/opensearch.xml").content).findall("{*}Url")
    assert all(url.get("template").startswith(f"{client.base_url}/opac/") for url in urls)
    address = urls[0].get("template").replace("?}", "}").format(searchTerms="こころ", count="", startIndex="")
    assert linked(feedparser.parse(client.get(address.replace("/opac", "")).content)) == [KOKORO]


def test_refused_feed_is_empty_and_says_why(client):
    reasons = {
        "any=猫&dpgroupid=ndl": "dpgroupid cannot be searched",
        "any=猫&from=2004/5": "is not a date",
        "any=猫&idx=1001": "first 1,000 hits",
        "any=猫&cnt=1&cnt=2": "more than once",
        urlencode({"any": "猫".encode("cp932")}): "not in UTF-8",
        "any=&cnt=5": "give any",
        "&".join(["any=猫"] * 9): "the limit is 8",
    }
    for query, reason in reasons.items():
        response = client.get(f"/opensearch?{query}")
        parsed = feedparser.parse(response.content)
        assert (response.status_code, parsed.entries) == (422, [])
        assert reason in parsed.feed.subtitle


def test_catalogue_text_stays_text(client):
    title = f"{HOSTILE} \ufffd後"
    assert sru(client, "date=2021").findtext(".//{*}dc/{*}title") == title
    channel = ElementTree.fromstring(client.get("/opensearch", params={"any": "<b>太字\x01"}).content)[0]
    assert channel.findtext("item/title") == title
    assert "<b>" not in channel.findtext("description")
    html = ElementTree.fromstring(f"<div>{channel.findtext('item/description')}</div>")
    assert {element.tag for element in html.iter()} == {"div", "p", "ul", "li"}
    assert html.findtext("ul/li") == f"タイトル：{title}"
    assert HOSTILE in unescape(feed(client, any="太字")[1].entries[0].summary)
    assert sru(client, '"<a>\x01"=1').findtext(".//{*}details") == "<a>"


def test_an_engine_that_is_down_is_said_to_be(served, monkeypatch):
    def down(*_):
        raise EngineError("cannot reach the-private-address")

    with served[0].workspace() as workspace:
        app = create_app(workspace)
        monkeypatch.setattr(app.state.searcher.index, "search", down)
        client = TestClient(app)
        root, (status, parsed) = sru(client, "猫"), feed(client, any="猫")
    assert (diagnostic(root), status) == (2, 503)
    assert "private" not in root.findtext(".//{*}message") + parsed.feed.subtitle


def test_an_item_has_ndls_names_in_ndls_order(client, corpus):
    def names(item):
        return list(dict.fromkeys(element.tag for element in item))

    theirs = names(ElementTree.parse(corpus / "ndl/opensearch/86a47355.xml").find("channel/item"))
    ours = names(ElementTree.fromstring(client.get("/opensearch?title=吾輩").content).find("channel/item"))
    assert ours == [name for name in theirs if name in ours]

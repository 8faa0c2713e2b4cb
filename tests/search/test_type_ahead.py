"""Type-ahead without authority files, on both engines. The records are model-written."""

import pytest

from mokuroku.search.searcher import Searcher
from mokuroku.search.type_ahead import complete, interpretations
from tests.conftest import ENGINES
from tests.support.records import marc


def book(number, title, reading, *authors):
    fields = [f"245 00$6880-01$a{title}", f"880 00$6245-01/$1$a{reading}"]
    for link, (name, name_reading) in enumerate(authors, 2):
        fields += [f"700 1 $6880-0{link}$a{name}", f"880 1 $6700-0{link}/$1$a{name_reading}"]
    return marc(number, *fields)


@pytest.fixture(scope="module", params=ENGINES)
def suggest(request, new_module_site):
    site = new_module_site(request.param)
    kenji, painter = ("宮沢, 賢治", "ミヤザワ, ケンジ"), ("青木, 一郎", "アオキ, イチロウ")
    records = [
        book("1", "銀河鉄道の夜", "ギンガ テツドウ ノ ヨル", painter, kenji),
        book("2", "風の又三郎", "カゼ ノ マタサブロウ", kenji),
        book("3", "感じる心", "カンジル ココロ"),
        book("4", "漢字の話", "カンジ ノ ハナシ"),
    ]
    site.ingest(b"".join(records))
    with site.workspace() as workspace:
        searcher = Searcher(workspace.engine.open())
        yield lambda typed, limit=10: [suggestion.text for suggestion in complete(searcher, typed, limit)]


@pytest.mark.parametrize("typed", ["ぎんがｔ", "ぎんがてｔｓ", "銀河ｔ", "銀河てつ", "銀河てつｄ", "銀河鉄道のよ"])
def test_title_is_suggested_while_an_ime_is_composing(suggest, typed):
    assert suggest(typed) == ["銀河鉄道の夜"]


def test_kanji_already_chosen_rule_out_their_homophones(suggest):
    assert suggest("漢字のは") == ["漢字の話"]
    assert suggest("漢字る") == []


@pytest.mark.parametrize("typed", ["みやざわ", "宮沢", "miyazawa", "みやｚ", "宮沢けん"])
def test_author_is_suggested_once_and_without_co_authors(suggest, typed):
    assert suggest(typed) == ["宮沢, 賢治"]


def test_limit_is_kept(suggest):
    assert [len(suggest("かんじ", limit)) for limit in (0, 1, 2, 3)] == [0, 1, 2, 2]


@pytest.mark.parametrize("typed", ["night", "ビタミンC", "銀河", "ぎんが"])
def test_finished_text_is_taken_only_as_it_stands(typed):
    assert interpretations(typed) == [[typed]]

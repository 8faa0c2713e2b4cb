"""Tests where a name ends and its role begins in a statement of responsibility."""

import pytest

from benchmarks.corpus import read_tsv
from mokuroku.documents.model import Creator
from mokuroku.documents.responsibility import add_roles, parse_creators
from mokuroku.keys.readings import is_japanese


def named(statement, **options):
    return "|".join(f"{creator.text}={creator.role}" for creator in parse_creators([statement], **options))


@pytest.mark.parametrize("options", [{"spaced": True}, {"spaced": False}, {"spaced": False, "has_role": True}])
@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("遠藤周作著", "遠藤周作=著"),
        ("遠藤周作[著]", "遠藤周作=[著]"),
        ("幸田文著", "幸田文=著"),
        ("幸田 文 著", "幸田 文=著"),
        ("池田大作編著", "池田大作=編著"),
        ("現代企画編", "現代企画=編"),
        ("村上 春樹", "村上 春樹="),
        ("村上 春樹著", "村上 春樹=著"),
        ("井上 ひさし", "井上 ひさし="),
        ("山田 文", "山田 文="),
        ("見本大学 文学部編", "見本大学 文学部=編"),
        ("西田実訳注", "西田実=訳注"),
        ("山田太郎作・絵", "山田太郎=作・絵"),
        ("中村正明作絵", "中村正明=作絵"),
        ("川口義伸絵と文", "川口義伸=絵と文"),
        ("椋鳩十原作", "椋鳩十=原作"),
        ("瀬田貞二作", "瀬田貞二=作"),
        ("吉岡詠美子写真/文", "吉岡詠美子=写真/文"),
        ("第二I/O編集部編", "第二I/O編集部=編"),
        ("山田太郎 [ほか] 著", "山田太郎=[ほか] 著"),
        ("山田太郎 ほか著", "山田太郎=著"),
        ("山田太郎, 鈴木花子 [ほか編]", "山田太郎=[編]|鈴木花子=[編]"),
        ("山田太郎ほか著", "山田太郎=著"),
        ("山田太郎／他著", "山田太郎=著"),
        ("山田しほか 著", "山田しほか=著"),
        ("sous la direction de Jean Dupont", "Jean Dupont=sous la direction"),
        ("под редакцией И. Иванова", "И. Иванова=под редакцией"),
        ("〔紫式部∥著〕", "紫式部=著"),
        ("宮沢賢治／著", "宮沢賢治=著"),
        ("幸田文／著", "幸田文=著"),
        ("齋藤 仁/編", "齋藤 仁=編"),
        ("J.K.ローリング／作 松岡佑子／訳", "J.K.ローリング=作|松岡佑子=訳"),
        ("なかがわりえこ／さく　おおむらゆりこ／え", "なかがわりえこ=さく|おおむらゆりこ=え"),
        ("山田太郎 編 鈴木花子 訳", "山田太郎=編|鈴木花子=訳"),
        ("遠藤周作, 幸田文, 北杜夫著", "遠藤周作=著|幸田文=著|北杜夫=著"),
        ("by Jane Doe, Professor of Physics and Chemistry, Harvard University, and Bo King", "Jane Doe=|Bo King="),
        ("by Ann Lee and Professor Bo King", "Ann Lee=|Professor Bo King="),
    ],
)
def test_in_every_format(statement, expected, options):
    assert named(statement, **options) == expected


@pytest.mark.parametrize("spaced", [True, False])
@pytest.mark.parametrize("name", ["遠藤周作", "幸田文", "池田大作", "篠原千絵", "河本 大作"])
def test_name_without_a_role_is_whole(name, spaced):
    assert named(name, spaced=spaced) == f"{name}="


def test_last_character_is_the_role_where_every_statement_has_one():
    assert named("山中恒作", spaced=False, has_role=True) == "山中恒=作"


@pytest.mark.parametrize("role", ["撮影", "日本語版監修", "編・発行", "音楽", "さく"])
def test_unlisted_role_after_a_space(role):
    assert named(f"山田太郎 {role}", spaced=True) == f"山田太郎={role}"


def test_headings_take_their_roles():
    creators = [Creator("遠藤, 周作"), Creator("紫式部"), Creator("山田, 太郎"), Creator("鈴木, 花子")]
    add_roles(creators, ["遠藤周作著", "〔紫式部∥著〕", "山田太郎 編 鈴木花子 訳"], spaced=False)
    assert [creator.role for creator in creators] == ["著", "著", "編", "訳"]


@pytest.mark.parametrize("role", ["", "著", "編著"])
def test_every_aozora_author_keeps_their_name(corpus, role):
    names = {(row["family"] + row["given"]).strip() for row in read_tsv(corpus / "aozora-works.tsv")}
    names = {name for name in names if is_japanese(name) and "、" not in name}
    assert [name for name in names if named(name + role, spaced=False) != f"{name}={role}"] == []

"""Labels TRC's codes as the specification lists them. A delivered code table (CI) overrides these labels."""

import re
from collections.abc import Iterator, Mapping

from mokuroku.documents.model import Code
from mokuroku.documents.vocabularies import code_list
from mokuroku.formats.trc.record import TrcRecord, code_table_id, to_half_width

_LANGUAGES = code_list("""jpn=日本語 eng=英語 fre=フランス語 ger=ドイツ語 chi=中国語 kor=朝鮮語 rus=ロシア語
    spa=スペイン語 ita=イタリア語 mul=多言語 und=不明 for=外国語""")
_COUNTRIES = {"JP": "日本"}
_MATERIALS = code_list("""A0=図書 B0=書写資料 C0=地図資料 D0=楽譜 E0=録音資料 E1=CT E2=CD F0=映像資料 F1=LD F2=VT(VHS)
    F3=DVD G0=静止画資料 H0=電子資料 I0=博物資料 J0=点字資料 J1=点字資料(墨字併記) K0=マイクロ資料 L0=逐次刊行物""")
_LOCATIONS = code_list(
    """K=児童図書 R=参考図書 B=文庫 A=ガイドブック・地図 G=入試問題集 H=ポルノ M=楽譜 T=展覧会カタログ"""
)
_BELL_GROUPS = code_list("""01=日本文芸書A 02=日本文芸書B 03=外国文芸書 04=現代社会 05=生活・実用 06=レファレンス
    07=ライブラリアン 08=チャイルド・フィクション 09=チャイルド・ノンフィクション 10=日本文化 11=テクノロジー
    12=住宅・建築 13=メディカル 14=ビジネス 15=スポーツ・芸術 16=サイエンス 17=歴史・紀行 18=法律関連 19=教育・福祉
    20=世界の文化""")
_RIGHTS = code_list("""P0=館外貸出可 P1=上映・館内利用・館外貸出可 P2=館内利用・館外貸出しのみ可
    P3=上映・館内利用のみ可 P4=館内利用のみ可 P5=上映のみ可 P6=館外貸出しのみ可 R0=館外貸出不可""")

LABELS = {
    "001A": code_list("""A=新刊流通図書掲載 B=新刊流通図書非掲載・別枠掲載 C=新刊見本もれ・コミック D=旧新刊流通図書
        E=図書館蔵書(東京遡及)4年以内 F=図書館蔵書(東京遡及)5年以前 G=図書館蔵書(大阪遡及)4年以内
        H=図書館蔵書(大阪遡及)5年以前 I=旧既刊書 J=非累積(コミック) L=非累積(図書) M=非累積(AV) N=非累積(洋書)
        O=非累積(中国書) P=洋書 Q=AV録音 R=AV映像掲載 S=AV映像非掲載 T=AV旧映像"""),
    "003A": code_list("""A=内容細目ファイル作成中 B=内容細目ファイル有 C=目次情報ファイル作成中 D=目次情報ファイル有
        E=学習件名ファイル作成中 F=学習件名ファイル有"""),
    **dict.fromkeys(["101C", "101D", "101E", "101F"], _LANGUAGES),
    **dict.fromkeys(["102A", "102C"], _COUNTRIES),
    "121A": _MATERIALS,
    "121B": code_list("""A00=ガイドブック・地図 A01=旅行ガイドブック A02=施設ガイド A03=飲食店ガイド A10=地図
        B00=ブックガイド B01=ブックガイド・書評集 C00=ゲームブック C01=ゲームブック D00=漫画 D01=漫画 E00=用語解説
        E01=用語解説 F00=文学形式 F01=ノベライズ G00=学習・入試(高校生まで) G01=学校案内(大学まで)
        G02=学習参考・問題集(高校生まで) G03=入試問題集(学校別) G11=大学・大学院案内(社会人向け)
        G12=大学院入試テキスト・問題集 H00=ポルノ H01=ポルノ I00=商品カタログ I01=商品カタログ K00=伝記・個人研究
        K01=自伝・手記 M00=楽譜 M01=楽譜 S00=資格・就職 S01=各種・専門学校案内 S02=就職テキスト・問題集
        S11=資格・検定・職業ガイド S12=資格・検定テキスト・問題集 T00=図集 T01=写真集 T02=美術図集(画集)
        T03=建築図集・写真集 T04=人物写真集 T11=展覧会カタログ"""),
    "121C": code_list("""A=幼児(0~5歳) A0=0~2歳 A3=3~5歳 B=小学生 B1=小学1~2年生 B3=小学3~4年生 B5=小学5~6年生 F=中学生
        G=高校生 I=教員 L=一般 N=医療従事者 O=大学生および大学院生 P=実務家 Q=研究者"""),
    "121E": code_list("A=単品 B=年刊 C=全集 D=上下、正続"),
    "121G": code_list("""A=出版取次店不扱い B=地方小出版流通センター扱い C=図書館流通センター関連商品 E=全集ページに掲載
        F=新規 H=出版社廃業 J=東京官書普及官報販売所扱い K=日本キリスト教書販売扱い L=4情報源不揃い
        U=図書館流通センター専売商品 W=期間遅れ X=絶版"""),
    "121H": code_list("""01=革装 02=布装 03=和装 04=フランス装 05=ホルダー入り 06=帙入 07=化粧箱入り 08=袋綴つき
        09=型紙つき 10=ソフトカバー 11=リング綴じ 12=バインダー式 13=平綴じ 14=無線綴じ 15=両開き本 16=厚紙絵本
        17=ジャケット裏に情報あり 18=変型本 19=おまけつきの図書 20=しかけがある図書"""),
    "121I": _MATERIALS,
    "121K": code_list("""B=文庫オリジナル C=紙芝居 F=複製本 G=シール帳 K=カルタなど L=大活字 M=ムック N=シリーズノベルス
        O=オンデマンド P=ポストカード R=再刊 S=新書 T=手帳・日記帳 U=書き込み式 Z=自費出版"""),
    "121L": _BELL_GROUPS
    | {f"{code}H": label for code, label in _BELL_GROUPS.items()}
    | {"99": "ハーフベル開始以前のベルグループ"},
    "121M": code_list("SB=ストックブックス SS=ストックブックス(注目の1冊)"),
    "132A": {"1": "索引あり"},
    **dict.fromkeys(["141A", "141B"], _RIGHTS),
    "665N": code_list("""51000=東日本 51002=東北地方 51003=関東地方 51004=北陸地方 51005=中部地方 52000=西日本
        52007=中国地方 52008=四国地方 52009=九州地方"""),
    "669A": code_list("""00=コンピュータ・電子工学 01=技術・テクノロジー 08=全集 09=その他 10=哲学・思想・心理
        11=宗教・民俗・人類 14=占い・精神世界 15=人生訓 19=図書館・読書 20=歴史・地理・地図 30=政治・社会・時事
        31=経済・法律 32=企業・ビジネス・商業 33=労働 34=資格・就職 35=文化・マスコミ 36=自治 37=教育・学校
        40=福祉・厚生 41=医学・病気・医療 45=自然科学 46=地学・宇宙・天文 47=生きもの 50=家庭・女性・老人
        51=料理・グルメ 52=生活・美容・健康 55=環境・エコロジー 56=都市・土木建築 60=産業・工業
        70=芸術・美術・ビジュアル 71=趣味・娯楽・旅行 72=スポーツ 77=コミック 80=言語・語学 90=小説 91=エッセイ・対談
        92=詩歌・和歌・俳句 93=文学一般・ルポルタージュ 98=児童よみもの 99=絵本"""),
    **dict.fromkeys(["677W", "678W", "679W", "236J", "237J"], _LOCATIONS),
    "315A": code_list("1=国 2=国地 3=国+地 4=+国地 5=+国 6=地"),
}

# Items in which several codes are run together, as A0L for two audiences.
_RUN_TOGETHER = ("003A", "121C", "121G", "121K")
_ONE_CODE = re.compile("[A-Z][0-9]?")


def codes(record: TrcRecord, kinds: Mapping[str, str]) -> Iterator[Code]:
    """Yield the codes in the items that `kinds` names, each with its built-in label."""
    for name, data in record.select(kinds):
        values = _ONE_CODE.findall(to_half_width(data)) if name in _RUN_TOGETHER else [to_half_width(data)]
        labels = LABELS.get(name, {})
        for value in values:
            yield Code(kinds[name], value, labels.get(value, ""), code_table_id(name))


def broader_audiences(book_codes: list[Code]) -> list[Code]:
    """Return the audiences that include the book's own: B (小学生) for B1 (小学1~2年生)."""
    audiences = {code.code for code in book_codes if code.kind == "audience"}
    broader = {audience[:1] for audience in audiences} - audiences
    labels = LABELS["121C"]
    return [Code("broader_audience", code, labels[code], code_table_id("121C")) for code in labels if code in broader]


def delivered_labels(table: TrcRecord) -> dict[str, str]:
    """Return the labels of a delivered code table, by code. A code's label is the subfield U with the same SEQ."""
    labels = {}
    for name, codes_by_seq in table.items.items():
        tag, subfield = name[:3], name[3]
        if subfield == "U":
            continue
        for seq, code in codes_by_seq.items():
            if label := table.get(f"{tag}U", seq):
                labels[to_half_width(code)] = label
    return labels


def class_numbers(scheme: str, data: str) -> list[tuple[str, str]]:
    """Return the scheme and number of each class in an item. `291.093<291.09>` gives NDC9's number and NDC8's."""
    number, _, ndc8_number = to_half_width(data).replace("〈", "<").partition("<")
    numbers = [(scheme, number.strip())]
    if ndc8_number:
        numbers.append(("ndc8", ndc8_number.strip("〉> ")))
    return numbers

"""Maps the coded positions of the leader, 007 and 008 to a material type and labelled codes.

Positions that always have the same value in JAPAN/MARC are left out.
"""

from typing import NamedTuple

from mokuroku.documents.model import Code
from mokuroku.documents.vocabularies import code_list
from mokuroku.formats.marc21.record import MarcRecord

# Leader/06, unless 007/00 says braille or microform.
MATERIALS = code_list(
    "a=book t=manuscript c=score d=score e=map f=map g=video i=sound j=sound k=image m=electronic r=object"
)
MATERIAL_BY_CARRIER = {"f": "braille", "h": "microform"}

# 007/00-01.
CARRIERS = code_list("""ta=普通活字 tb=大活字 aj=地図 qu=楽譜 sd=録音ディスク ss=録音カセット st=録音リール
    vd=ビデオディスク vf=ビデオカセット gc=フィルムストリップ(カートリッジ) gd=シートフィルム
    go=フィルムストリップ(ロール) gs=スライド gt=トランスペアレンシー ka=かるた等 kh=写真 ki=静止画 kk=ポスター
    kl=設計図 kp=絵葉書 ko=カード cb=ICカード、半導体メモリ cj=磁気ディスク cm=光磁気ディスク co=光学ディスク
    cr=オンライン資料 fb=点字資料 hd=マイクロフィルム he=マイクロフィッシュ hg=マイクロオペーク""")
# The kind and the labels of 007/04, by 007/00.
CARRIER_DETAILS = {
    "v": ("video_format", code_list("a=ベータ b=VHS c=Uマチック g=レーザーディスク s=Blu-ray v=DVD z=その他")),
    "h": ("microform_size", code_list("a=8mm d=16mm f=35mm g=70mm h=105mm m=11x15cm z=その他")),
}


class _Position(NamedTuple):
    """Describes the code in the slice `start:end` of 008."""

    start: int
    end: int
    kind: str
    labels: dict[str, str]


_AUDIENCE = _Position(22, 23, "audience", code_list("g=一般 j=児童書"))
_GOVERNMENT = _Position(28, 29, "government_publication", code_list("f=中央官庁 l=地方自治体 z=その他"))
_DATE_TYPES = code_list("c=継続刊行中 d=刊行終了 m=複数の日付 n=日付不明 s=単一の日付 u=刊行状態不明")
_FORMS = code_list("""a=マイクロフィルム b=マイクロフィッシュ c=マイクロオペーク d=大活字 f=点字 o=オンライン資料
    s=電子資料 r=印刷資料""")

# Positions 18 to 34 of 008 depend on the kind of material. The others are common to all.
COMMON: list[_Position] = [
    _Position(6, 7, "date_type", _DATE_TYPES),
    _Position(11, 15, "last_year", {"9999": "継続刊行中"}),
    _Position(15, 18, "country", {"ja": "日本"}),
    _Position(38, 39, "modified", {"x": "文字の欠落あり"}),
]
_MUSIC: list[_Position] = [_AUDIENCE, _Position(23, 24, "form", _FORMS | {"q": "録音資料"})]
_VISUAL: list[_Position] = [
    _AUDIENCE,
    _GOVERNMENT,
    _Position(29, 30, "form", code_list("q=映像資料 s=電子資料")),
    _Position(33, 34, "visual_type", code_list("i=静止画 l=設計図 o=カード s=スライド v=映像資料")),
]
_BOOK: list[_Position] = [_AUDIENCE, _Position(23, 24, "form", _FORMS), _GOVERNMENT]
_FILE_TYPES = """a=数値データ b=コンピュータ・プログラム c=画像データ d=文書データ f=フォント・データ
    g=ゲーム・ソフトウェア h=録音データ i=インタラクティブ・マルチメディア m=複合体 z=その他"""
_FREQUENCIES = """a=年刊 b=隔月刊 c=半週刊 d=日刊 e=隔週刊 f=半年刊 g=隔年刊 h=3年1回刊 i=週3回刊 j=旬刊 m=月刊 q=季刊
    s=半月刊 t=年3回刊 u=不明 w=週刊 z=その他"""
_SCRIPTS = """a=ローマ字 b=符号付きローマ字 c=キリル文字 d=仮名、日本漢字 e=中国漢字 f=アラビア文字 g=ギリシャ文字
    h=ヘブライ文字 i=タイ文字 j=デーヴァナーガリー文字 k=ハングル l=タミル文字 z=その他"""
BY_MATERIAL: dict[str, list[_Position]] = {
    "book": _BOOK,
    "manuscript": _BOOK,
    "map": [_Position(22, 24, "projection", {}), _GOVERNMENT],
    "score": _MUSIC,
    "sound": _MUSIC,
    "electronic": [_AUDIENCE, _Position(26, 27, "file_type", code_list(_FILE_TYPES)), _GOVERNMENT],
    "video": _VISUAL,
    "image": _VISUAL,
    "serial": [
        _Position(18, 19, "frequency", code_list(_FREQUENCIES)),
        _Position(19, 20, "regularity", code_list("r=定期 u=不明 x=完全に不定期")),
        _Position(21, 22, "serial_type", code_list("n=新聞 p=逐次刊行物")),
        _Position(23, 24, "form", _FORMS),
        _Position(25, 28, "serial_contents", {"i": "総目次・総索引あり"}),
        _GOVERNMENT,
        _Position(33, 34, "title_script", code_list(_SCRIPTS)),
    ],
}


def _leader_material(record: MarcRecord) -> str:
    """Return the material type that the leader gives, which decides the layout of 008."""
    return "serial" if record.leader[7] in "si" else MATERIALS.get(record.leader[6], "book")


def material(record: MarcRecord) -> str:
    """Return the material type. Braille and microform override the leader's type, unless that is a serial."""
    from_leader = _leader_material(record)
    if from_leader == "serial":
        return from_leader
    return MATERIAL_BY_CARRIER.get(record.control("007")[:1], from_leader)


def codes(record: MarcRecord) -> list[Code]:
    """Return the codes in 007 and 008, the original languages in 041 and the countries in 044."""
    result: list[Code] = []
    for field in record.get_fields("007"):
        category, carrier, detail = field.data[:1], field.data[:2], field.data[4:5].strip(" |")
        result.append(Code("carrier", carrier, CARRIERS.get(carrier, "")))
        if detail and category in CARRIER_DETAILS:
            kind, labels = CARRIER_DETAILS[category]
            result.append(Code(kind, detail, labels.get(detail, "")))
    fixed_data = record.control("008")
    for start, end, kind, labels in COMMON + BY_MATERIAL.get(_leader_material(record), []):
        if code := fixed_data[start:end].strip(" |#"):
            result.append(Code(kind, code, labels.get(code, "")))
    result += [Code("original_language", code) for field in record.get_fields("041") for code in field.values("h")]
    result += [Code("country", code) for field in record.get_fields("044") for code in field.values("a")]
    return result

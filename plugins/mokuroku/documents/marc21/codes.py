"""The coded positions of the leader, 007 and 008. Those that JAPAN/MARC fixes to one value say nothing."""

from mokuroku.documents.codes import code_list
from mokuroku.documents.model import Code
from mokuroku.formats.marc21.fields import MarcRecord

# Leader/06, unless 007/00 says braille or microform.
MATERIALS = code_list(
    "a=book t=manuscript c=score d=score e=map f=map g=video i=sound j=sound k=image m=electronic r=object"
)
CARRIED_AS = {"f": "braille", "h": "microform"}

# 007/00-01.
CARRIERS = code_list("""ta=普通活字 tb=大活字 aj=地図 qu=楽譜 sd=録音ディスク ss=録音カセット st=録音リール
    vd=ビデオディスク vf=ビデオカセット gc=フィルムストリップ(カートリッジ) gd=シートフィルム
    go=フィルムストリップ(ロール) gs=スライド gt=トランスペアレンシー ka=かるた等 kh=写真 ki=静止画 kk=ポスター
    kl=設計図 kp=絵葉書 ko=カード cb=ICカード、半導体メモリ cj=磁気ディスク cm=光磁気ディスク co=光学ディスク
    cr=オンライン資料 fb=点字資料 hd=マイクロフィルム he=マイクロフィッシュ hg=マイクロオペーク""")
# 007/04, by 007/00.
CARRIER_DETAILS = {
    "v": ("video_format", code_list("a=ベータ b=VHS c=Uマチック g=レーザーディスク s=Blu-ray v=DVD z=その他")),
    "h": ("microform_size", code_list("a=8mm d=16mm f=35mm g=70mm h=105mm m=11x15cm z=その他")),
}

_Position = tuple[int, int, str, dict[str, str]]
_AUDIENCE = (22, 23, "audience", code_list("g=一般 j=児童書"))
_GOVERNMENT = (28, 29, "government_publication", code_list("f=中央官庁 l=地方自治体 z=その他"))
_FORMS = code_list("""a=マイクロフィルム b=マイクロフィッシュ c=マイクロオペーク d=大活字 f=点字 o=オンライン資料
    s=電子資料 r=印刷資料""")

# 008: start, end, kind and labels. Positions 18 to 34 depend on the kind of material.
COMMON: list[_Position] = [
    (
        6,
        7,
        "date_type",
        code_list("c=継続刊行中 d=刊行終了 m=複数の日付 n=日付不明 s=単一の日付 u=刊行状態不明"),
    ),
    (11, 15, "last_year", {"9999": "継続刊行中"}),
    (15, 18, "country", {"ja": "日本"}),
    (38, 39, "modified", {"x": "文字の欠落あり"}),
]
_MUSIC: list[_Position] = [_AUDIENCE, (23, 24, "form", _FORMS | {"q": "録音資料"})]
_VISUAL: list[_Position] = [
    _AUDIENCE,
    _GOVERNMENT,
    (29, 30, "form", code_list("q=映像資料 s=電子資料")),
    (33, 34, "visual_type", code_list("i=静止画 l=設計図 o=カード s=スライド v=映像資料")),
]
_BOOK: list[_Position] = [_AUDIENCE, (23, 24, "form", _FORMS), _GOVERNMENT]
_FILE_TYPES = """a=数値データ b=コンピュータ・プログラム c=画像データ d=文書データ f=フォント・データ
    g=ゲーム・ソフトウェア h=録音データ i=インタラクティブ・マルチメディア m=複合体 z=その他"""
_FREQUENCIES = """a=年刊 b=隔月刊 c=半週刊 d=日刊 e=隔週刊 f=半年刊 g=隔年刊 h=3年1回刊 i=週3回刊 j=旬刊 m=月刊 q=季刊
    s=半月刊 t=年3回刊 u=不明 w=週刊 z=その他"""
_SCRIPTS = """a=ローマ字 b=符号付きローマ字 c=キリル文字 d=仮名、日本漢字 e=中国漢字 f=アラビア文字 g=ギリシャ文字
    h=ヘブライ文字 i=タイ文字 j=デーヴァナーガリー文字 k=ハングル l=タミル文字 z=その他"""
BY_MATERIAL: dict[str, list[_Position]] = {
    "book": _BOOK,
    "manuscript": _BOOK,
    "map": [(22, 24, "projection", {}), _GOVERNMENT],
    "score": _MUSIC,
    "sound": _MUSIC,
    "electronic": [_AUDIENCE, (26, 27, "file_type", code_list(_FILE_TYPES)), _GOVERNMENT],
    "video": _VISUAL,
    "image": _VISUAL,
    "serial": [
        (18, 19, "frequency", code_list(_FREQUENCIES)),
        (19, 20, "regularity", code_list("r=定期 u=不明 x=完全に不定期")),
        (21, 22, "serial_type", code_list("n=新聞 p=逐次刊行物")),
        (23, 24, "form", _FORMS),
        (25, 28, "serial_contents", {"i": "総目次・総索引あり"}),
        _GOVERNMENT,
        (33, 34, "title_script", code_list(_SCRIPTS)),
    ],
}


def _content(record: MarcRecord) -> str:
    return "serial" if record.leader[7] in "si" else MATERIALS.get(record.leader[6], "book")


def material(record: MarcRecord) -> str:
    content = _content(record)
    return content if content == "serial" else CARRIED_AS.get(record.control("007")[:1], content)


def codes(record: MarcRecord) -> list[Code]:
    found = []
    for field in record.each("007"):
        found.append(Code("carrier", field.data[:2], CARRIERS.get(field.data[:2], "")))
        if (detail := CARRIER_DETAILS.get(field.data[:1])) and (code := field.data[4:5].strip(" |")):
            found.append(Code(detail[0], code, detail[1].get(code, "")))
    fixed = record.control("008")
    for start, end, kind, labels in COMMON + BY_MATERIAL.get(_content(record), []):
        if code := fixed[start:end].strip(" |#"):
            found.append(Code(kind, code, labels.get(code, "")))
    for tag, subfield, kind in ("041", "h", "original_language"), ("044", "a", "country"):
        found += [Code(kind, code) for field in record.each(tag) for code in field.values(subfield)]
    return found

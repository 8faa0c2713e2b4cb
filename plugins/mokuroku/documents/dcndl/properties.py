"""Lists the document field that each plain DC-NDL property goes to, and maps the readings that any property may have.

Titles, names and subjects have modules of their own.
"""

import re

from mokuroku.documents.model import Form
from mokuroku.documents.vocabularies import code_list
from mokuroku.formats.dcndl.record import Property

# The key is the datatype in lower case. Any other that ends in MARCNO is `other_marc`, and the rest keep their names.
IDENTIFIERS = code_list("""jpno=national_bibliography setisbn=set_isbn errorisbn=misprinted_isbn issn=issn issnl=issn_l
    incorrectissn=misprinted_issn incorrectissnl=cancelled_issn usmarcno=lccn oclcno=other_marc niibibid=other_marc
    ndlbibid=other_marc ris502=publisher_number pbno=publisher_number plno=publisher_number""")

NOTES = {
    "dcndl:publicationPeriodicity": "frequency",
    "dcndl:volumeRange": "numbering",
    "dcndl:digitizedPublisher": "digitised_by",
    "dcndl:dissertationNumber": "dissertation",
    "dcndl:degreeName": "dissertation",
    "dcndl:degreeGrantor": "dissertation",
    "dcndl:dateGranted": "dissertation",
    "dcterms:contributor": "contributor",
    "dcterms:spatial": "map_numbers",
    "dcterms:temporal": "period",
    "dcterms:rights": "rights",
}

# A description may begin with one of these and a colon.
LABELLED_NOTES = {"縮尺": "scale", "装丁": "binding", "著者略歴": "biography"}
LABELLED_CODES = {
    "表現種別": "content_type",
    "機器種別": "media_type",
    "キャリア種別": "carrier_type",
    "資料種別": "material_type",
}

# The first of these words that is in a material type's label, or in the note 資料種別 or 資料形態, decides.
MATERIALS = code_list("""記事=article 雑誌=serial 新聞=serial 点字=braille マイクロ=microform 地図=map 楽譜=score
    映像=video 録音=sound 静止画=image 電子資料=electronic オンライン資料=electronic
    書写=manuscript 博物=object 立体=object""")
# Material types, and the words with which publishers describe a forthcoming book.
GENRES = {"大活字": "大活字", "大活字資料": "大活字", "紙芝居": "紙芝居", "絵本": "絵本", "コミックス": "漫画"}

# For each property: the kind of code, and the code and label of each known value.
# They are those of MARC's 008, so that a facet does not list one thing twice.
CODES = {
    "dcterms:audience": ("audience", {"一般": ("g", "一般"), "児童": ("j", "児童書")}),
    "dcndl:publicationPlace": ("country", {"JP": ("ja", "日本")}),
    "dcndl:publicationStatus": (
        "date_type",
        {"継続刊行中": ("c", "継続刊行中"), "刊行終了": ("d", "刊行終了"), "不明": ("u", "刊行状態不明")},
    ),
    "dcndl:originalLanguage": ("original_language", {}),
}
GOVERNMENT = {"NationalPublication": ("f", "中央官庁"), "LocalPublication": ("l", "地方自治体")}

RELATED = {
    "dcterms:replaces": "earlier_title",
    "dcterms:isReplacedBy": "later_title",
    "dcterms:isPartOf": "host",
    "dcterms:hasPart": "part",
    "dcterms:source": "other_medium",
    "dcterms:isFormatOf": "other_medium",
    "dcterms:hasFormat": "other_medium",
    "dcterms:isVersionOf": "other_edition",
    "dcterms:hasVersion": "other_edition",
    "dcterms:relation": "related",
}

_KANA = re.compile("[ぁ-ゖァ-ヺｦ-ﾝ]")


def add_transcription(form: Form, text: str) -> None:
    """Add one `dcndl:transcription` to a form, as its reading if it is the first in kana.

    A transcription may also be a romanisation, which is kept as another reading, or a numeric sort key or the text
    again, which are dropped.
    """
    if not form.reading and _KANA.search(text):
        form.reading = text
    elif text not in (form.text, form.reading) and not form.text.isascii() and any(map(str.isalpha, text)):
        form.other_readings.append(text)


def add_transcriptions(form: Form, source: Property) -> None:
    """Add every transcription of a property to its form."""
    for text in source.texts("dcndl:transcription"):
        add_transcription(form, text)

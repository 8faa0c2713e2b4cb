"""Where each plain property of a DC-NDL record goes. Titles, names and subjects have modules of their own."""

from mokuroku.documents.codes import code_list

# By datatype, in lower case. Any other that ends in MARCNO is `other_marc`, and the rest keep their own names.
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

# As MARC's 008 has them, so that a facet does not list one thing twice.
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

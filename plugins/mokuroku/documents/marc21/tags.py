"""Lists the document field that each plain MARC 21 field goes to. access_points.py maps titles, names and subjects."""

# Any other 5XX is a general note.
NOTES = {
    "034": "coded_scale",
    "045": "period",
    "098": "map_numbers",
    "255": "scale",
    "256": "electronic_content",
    "310": "frequency",
    "362": "numbering",
    "500": "general",
    "504": "bibliography",
    "511": "performers",
    "516": "electronic_content",
    "518": "venue",
    "530": "other_medium",
    "534": "original",
    "536": "funding",
    "538": "system_requirements",
    "546": "language",
    "550": "publication",
    "555": "cumulative_index",
    "563": "binding",
    "580": "relationship",
    "866": "serial_holdings",
}

# The first indicators that make a note private: 0 says so, and a blank says nothing. 541 and 583 record prices,
# donors and the staff's work, so they are public only if they say so.
PRIVATE_INDICATORS = {"541": "0 ", "542": "0", "561": "0", "583": "0 "}
# The notes whose $x is a nonpublic note.
WITH_NONPUBLIC_NOTE = ("526", "583", "866")

# The kind of identifier, by tag and then subfield. 020 has its own rule, as its $z has both set ISBNs and wrong ones.
IDENTIFIERS = {
    "010": {"a": "lccn"},
    "015": {"a": "national_bibliography"},
    "022": {"a": "issn", "l": "issn_l", "m": "cancelled_issn", "y": "misprinted_issn", "z": "cancelled_issn"},
    "024": {"a": "other"},
    "028": {"a": "publisher_number"},
    "037": {"a": "order_number"},
    "035": {"a": "other_marc", "z": "cancelled_other_marc"},
    "490": {"x": "series_issn"},
}

# 084 names its scheme in $2.
SCHEMES = {"kktb": "ndlc", "njb": "ndc", "njb/06": "ndc6", "njb/06T": "ndc6", "njb/06M": "ndc6"} | {
    f"njb/{edition:02d}": f"ndc{edition}" for edition in (7, 8, 9, 10)
}
CLASSES = {"050": "lcc", "082": "ddc", "090": "call_number"}

RELATED = {
    "760": "main_series",
    "762": "subseries",
    "765": "original_language",
    "767": "translation",
    "770": "supplement",
    "772": "supplement_to",
    "773": "host",
    "775": "other_edition",
    "776": "other_medium",
    "780": "earlier_title",
    "785": "later_title",
    "787": "related",
}

# The kind of title change, by the second indicator of 780 and 785.
TITLE_CHANGES = {
    "780": {"0": "継続", "1": "分割", "4": "合併", "5": "吸収", "6": "一部吸収", "7": "派生"},
    "785": {"0": "継続", "1": "派生", "4": "吸収", "5": "一部吸収", "6": "分割", "7": "合併"},
}

TYPES = {"336": "content_type", "337": "media_type", "338": "carrier_type"}

"""Lists the document field that each plain item of a TRC book goes to. headings.py maps titles, names and subjects."""

NOTES = {
    "265C": "printing",
    "266A": "scale",
    "270E": "printing_date",
    "275E": "accompanying_material",
    "275I": "case_size",
    "275J": "supplements",
    "340A": "general",
    "341A": "title",
    "342A": "original_title",
    "342B": "translated_from",
    "343A": "main_work",
    "344A": "responsibility",
    "345A": "edition_history",
    "346A": "publication",
    "347A": "physical",
    "348A": "series",
    "349A": "venue",
    "350A": "general",
    "377A": "contents",
    "377L": "bibliography",
    "121F": "instalment",
    "122F": "series_instalment",
    "665B": "region",
    "990A": "local",
} | {f"25{n}W": "material" for n in range(1, 10)}

# The headings of titles and venues that the notes 341 to 349 name.
NOTE_TITLES = {"541", "543", "545", "547", "548", "549"}

OWN_ISBNS = ("010B", "010A")

IDENTIFIERS = {
    "010F": "set_isbn",
    "010G": "set_isbn",
    "010M": "misprinted_isbn",
    "011A": "issn",
    "080G": "g_code",
    "080S": "weekly_guide_issue",
    "121N": "standing_order",
    "551N": "set_code",
    "551M": "indivisible_set_code",
    "581N": "series_code",
    "770N": "publisher_code",
} | {f"58{n}M": "indivisible_series_code" for n in range(1, 10)}

# The kind of each price, and the item that gives the last day on which it applies.
PRICES = {
    "360B": ("price", ""),
    "360C": ("price_with_tax", ""),
    "360L": ("set", ""),
    "360M": ("set_with_tax", ""),
    "360J": ("special", "360R"),
    "360D": ("special_with_tax", "360R"),
    "360T": ("special_set", "360R"),
    "360N": ("special_set_with_tax", "360R"),
    "360G": ("subscription", "360I"),
    "360H": ("subscription_with_tax", "360I"),
    "360O": ("resale", "360Q"),
    "360P": ("resale_with_tax", "360Q"),
}

# 677 classes the book, 678 its series and 679 this volume of it. E and F are a picture book's subject.
CLASSES = {
    f"{tag}{subfield}": scheme
    for tag in ("677", "679", "678")
    for subfield, scheme in {"D": "ndc10", "C": "ndc9", "A": "ndc8", "F": "ndc9", "E": "ndc8"}.items()
} | {"690A": "book_number", "690B": "picture_book_number", "690D": "volume_number"}

# The specification names the items for AV only in its list of code tables (コード化情報使用タグ一覧).
CODES = {
    "001A": "marc_type",
    "003A": "companion_files",
    "101C": "original_language",
    "101D": "intermediate_language",
    "101E": "subtitle_language",
    "101F": "audio_language",
    "102A": "country",
    "102C": "production_country",
    "121A": "material",
    "121B": "form",
    "121C": "audience",
    "121D": "av_audience",
    "121E": "publication_pattern",
    "121G": "distribution",
    "121H": "binding",
    "121I": "accompanying_material",
    "121K": "special_form",
    "121L": "bell_group",
    "121M": "stock_books",
    "132A": "index",
    "141A": "lending_rights",
    "141B": "accompanying_rights",
    "151A": "videotape_type",
    "151B": "picture_format",
    "151C": "recording_layer",
    "151G": "cd_standard",
    "665N": "region",
    "669A": "genre",
    "669B": "sound_genre",
    "669C": "video_genre",
    "677W": "location",
    "678W": "series_location",
    "679W": "volume_location",
}

# The key is the first letter of 121A. An MB or MF record without 121A is a book.
MATERIALS = {
    "B": "manuscript", "C": "map", "D": "score", "E": "sound", "F": "video", "G": "image", "H": "electronic",
    "I": "object", "J": "braille", "K": "microform", "L": "serial",
}  # fmt: skip

# The items of a holdings record (ML).
CALL_NUMBER = ("902A", "903A", "904A", "905A")
HOLDING_DETAILS = {
    "902A": "location",
    "903A": "class",
    "904A": "book_number",
    "905A": "volume_number",
    "906A": "edition_year",
    "907A": "price",
    "908A": "type",
    "909A": "order_number",
    "910A": "received",
    "911A": "reservation",
    "912A": "remarks",
}

_KEYED = "Romanises a kana reading, which the romaji key already meets."
_ADMINISTRATIVE = "Describes the record's making and delivery, not the book."
_CARD = "Names the main entry for a card catalogue."
_SORTS_ONLY = "Orders or reads a number that the document shows as written."

# Items that no document field takes. `show --raw` has them all. An x stands for 1 to 9.
LEFT_OUT = {
    "000A": "The header gives the same level, from which `status` is set.",
    "000L": "The update rules use it.",
    "010D": "Dates an ISBN's printing; the document has the date of the edition.",
    "080A": "It is the document's id.",
    "091X": "The update rules use it, and the document lists the result in `replaces`.",
    "100A": "Repeats the year of 270D.",
    **dict.fromkeys(["690T", "690S", "690N"], _CARD),
    **dict.fromkeys(["58xD", "591C"], _SORTS_ONLY),
    **dict.fromkeys(["55xH", "55xJ", "45xH", "58xH", "48xH", "46xH", "59xH", "59xJ", "49xH", "47xH"], _KEYED),
    **dict.fromkeys(["75xZ", "760Z", "78xZ", "79xZ"], _KEYED),
    **dict.fromkeys(["801A", "801B", "801C", "801G", "8012"], _ADMINISTRATIVE),
}

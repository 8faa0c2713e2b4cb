"""A document as schema.org data, for search engines and reference managers."""

from typing import Any

from mokuroku.documents.model import Document

_TYPES = {
    "book": "Book",
    "braille": "Book",
    "serial": "Periodical",
    "article": "Article",
    "manuscript": "Manuscript",
    "map": "Map",
    "score": "SheetMusic",
    "sound": "AudioObject",
    "video": "VideoObject",
    "image": "ImageObject",
}


def described(document: Document, address: str, cover: str) -> dict[str, Any]:
    """A document does not say whether a creator is a person or a body, so each has only a name."""
    kind = _TYPES.get(document.material, "CreativeWork")
    publishers = [each.shown for each in document.publishers if each.kind == "publisher" and each.text]
    data = {
        "@context": "https://schema.org",
        "@type": kind,
        "@id": address,
        "url": address,
        "name": document.full_title,
        "author": [{"name": each.shown.replace("／", " ")} for each in document.creators if each.text],
        "publisher": [{"@type": "Organization", "name": name} for name in publishers],
        "datePublished": str(document.year or ""),
        "inLanguage": document.languages,
        "isPartOf": [{"@type": "CreativeWorkSeries", "name": each.shown} for each in document.series if each.text],
        "about": [{"@type": "Thing", "name": each.shown} for each in document.subjects if each.text],
        "genre": document.genres,
        "description": document.summary,
        "image": cover,
    }
    if kind == "Book":
        data |= {"isbn": document.isbn, "bookEdition": document.edition}
    return {name: value for name, value in data.items() if value}

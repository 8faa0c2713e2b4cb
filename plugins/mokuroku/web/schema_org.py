"""Maps a document to schema.org data (JSON-LD), for search engines and reference managers."""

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


def json_ld(document: Document, url: str, cover_url: str) -> dict[str, Any]:
    """Return the JSON-LD of a document, given the URLs of its page and its cover.

    A document does not say whether a creator is a person or a corporate body, so an author has only a name.
    """
    schema_type = _TYPES.get(document.material, "CreativeWork")
    publishers = [
        publisher.shown for publisher in document.publishers if publisher.kind == "publisher" and publisher.text
    ]
    data = {
        "@context": "https://schema.org",
        "@type": schema_type,
        "@id": url,
        "url": url,
        "name": document.full_title,
        "author": [{"name": creator.shown.replace("／", " ")} for creator in document.creators if creator.text],
        "publisher": [{"@type": "Organization", "name": name} for name in publishers],
        "datePublished": str(document.year or ""),
        "inLanguage": document.languages,
        "isPartOf": [
            {"@type": "CreativeWorkSeries", "name": series.shown} for series in document.series if series.text
        ],
        "about": [{"@type": "Thing", "name": subject.shown} for subject in document.subjects if subject.text],
        "genre": document.genres,
        "description": document.summary,
        "image": cover_url,
    }
    if schema_type == "Book":
        data |= {"isbn": document.isbn, "bookEdition": document.edition}
    return {name: value for name, value in data.items() if value}

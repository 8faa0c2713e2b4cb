"""Model-written DC-NDL records, and the answers that carry them."""

import io
from xml.sax.saxutils import escape

from mokuroku.formats import readers
from mokuroku.formats.change import Notices

_NAMESPACES = (
    'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#" '
    'xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:dcterms="http://purl.org/dc/terms/" '
    'xmlns:dcndl="http://ndl.go.jp/dcndl/terms/" xmlns:foaf="http://xmlns.com/foaf/0.1/"'
)


def plain(tag, text, type=""):
    datatype = f' rdf:datatype="http://ndl.go.jp/dcndl/terms/{type}"' if type else ""
    return f"<{tag}{datatype}>{escape(text)}</{tag}>"


def described(tag, text, reading="", authority=""):
    is_agent = tag in ("dcterms:creator", "dcterms:publisher")
    node, value = ("foaf:Agent", "foaf:name") if is_agent else ("rdf:Description", "rdf:value")
    about = f' rdf:about="http://id.ndl.go.jp/auth/{authority}"' if authority else ""
    return f"<{tag}><{node}{about}>{plain(value, text)}{plain('dcndl:transcription', reading)}</{node}></{tag}>"


def rdf(title, *properties, reading="", item="R100000002-I000000001"):
    about = f'rdf:about="https://ndlsearch.ndl.go.jp/books/{item}#material"'
    return (
        f"<rdf:RDF {_NAMESPACES}><dcndl:BibAdminResource/>"
        f"<dcndl:BibResource {about}>{described('dc:title', title, reading)}{''.join(properties)}</dcndl:BibResource>"
        f'<dcndl:BibResource {about}><dcndl:record rdf:resource="#item"/></dcndl:BibResource></rdf:RDF>'
    )


def sru(*records, as_string=False):
    data = "".join(
        f"<record><recordData>{escape(each) if as_string else each}</recordData></record>" for each in records
    )
    return f'<searchRetrieveResponse xmlns="http://www.loc.gov/zing/srw/"><records>{data}</records></searchRetrieveResponse>'


def harvested(record, stamp="2026-02-01T23:30:00Z"):
    """None is a deleted header."""
    status, metadata = ("", f"<metadata>{record}</metadata>") if record else (' status="deleted"', "")
    return (
        '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><request metadataPrefix="dcndl"/><ListRecords><record>'
        f"<header{status}><identifier>oai:ndl:1</identifier><datestamp>{stamp}</datestamp></header>{metadata}"
        "</record></ListRecords></OAI-PMH>"
    )


def read(data, format=None, encoding=None):
    data = data if isinstance(data, bytes) else data.encode()
    return list(readers.detect(lambda: io.BytesIO(data), format, encoding).read(io.BytesIO(data), Notices()))

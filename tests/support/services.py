"""Loopback services that behave as OAI-PMH 2.0 and NDL Search's specification (1.3) say."""

import html
import re
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import count
from urllib.parse import parse_qsl, urlsplit

import pymarc

from mokuroku.keys.identifiers import isbn13
from tests.support.suppliers import web_script

_MARCXML = "http://www.loc.gov/MARC21/slim"
_SRU = '<searchRetrieveResponse xmlns="http://www.loc.gov/zing/srw/">{}</searchRetrieveResponse>'


def marcxml(record):
    return pymarc.record_to_xml(pymarc.Record(record), namespace=True).decode()


def diagnostic(message):
    fields = f"<uri>info:srw/diagnostic/1/1</uri><message>{message}</message>"
    one = f'<diagnostic xmlns="http://www.loc.gov/zing/srw/diagnostic/">{fields}</diagnostic>'
    return _SRU.format(f"<diagnostics>{one}</diagnostics>").encode()


class Service:
    """`trouble(parameters, body)` may give another status, headers and body in place of the right ones."""

    def __init__(self):
        self.url, self.asked, self.agents = "", [], set()
        self.trouble = lambda parameters, body: None

    def _respond(self, request):
        self.asked.append(parameters := dict(parse_qsl(urlsplit(request.path).query)))
        self.agents.add(request.headers["User-Agent"])
        body = self.answer(parameters)
        return self.trouble(parameters, body) or (200, {"Content-Type": "text/xml"}, body)

    @contextmanager
    def running(self):
        with web_script(self._respond) as server:
            self.url = f"{server.url}api"
            yield self


class Repository(Service):
    """Two records a page. Given NDL's answer to Identify, it keeps NDL's rules too."""

    def __init__(self, ndl_identify=None):
        super().__init__()
        self.ndl_identify, self.prefix = ndl_identify, "dcndl" if ndl_identify else "m21"
        self.items, self.tokens, self._serial = {}, {}, count()

    def put(self, identifier, day, metadata):
        """Without metadata it is deleted."""
        self.items[identifier] = str(day), metadata

    @property
    def lists(self):
        return [each for each in self.asked if each["verb"] == "ListRecords" and "resumptionToken" not in each]

    def _record(self, identifier):
        day, metadata = self.items[identifier]
        header = f"<identifier>{identifier}</identifier><datestamp>{day}</datestamp></header>"
        if metadata:
            return f"<record><header>{header}<metadata>{metadata}</metadata></record>"
        return f'<record><header status="deleted">{header}</record>'

    def _page(self, identifiers):
        token = f"{next(self._serial)}/+&=" if identifiers[2:] else ""
        self.tokens[token] = identifiers[2:]
        records = "".join(map(self._record, identifiers[:2]))
        return f"<ListRecords>{records}<resumptionToken>{token.replace('&', '&amp;')}</resumptionToken></ListRecords>"

    def _list(self, parameters):
        if token := parameters.get("resumptionToken"):
            if len(parameters) > 2:
                return '<error code="badArgument">a token stands alone</error>'
            return self._page(self.tokens[token]) if token in self.tokens else '<error code="badResumptionToken"/>'
        if parameters["metadataPrefix"] != self.prefix:
            return '<error code="cannotDisseminateFormat"/>'
        first, last = parameters.get("from", ""), parameters.get("until", "9")
        if not self.ndl_identify and "T" in first + last:
            return '<error code="badArgument">finer than the granularity</error>'
        if self.ndl_identify:
            limit = first and str(date.fromisoformat(first[:10]) + timedelta(365))
            if not first or parameters.get("until", "")[:10] >= limit:
                return '<error code="badArgument">from is required, and a range is at most a year</error>'
            last = min(last, limit)
        found = [each for each, (day, _) in self.items.items() if first[:10] <= day <= last[:10]]
        return self._page(found) if found else '<error code="noRecordsMatch"/>'

    def answer(self, parameters):
        if parameters["verb"] == "Identify" and self.ndl_identify:
            return self.ndl_identify
        formats = "".join(
            f"<metadataFormat><metadataPrefix>{prefix}</metadataPrefix>"
            f"<metadataNamespace>{namespace}</metadataNamespace></metadataFormat>"
            for prefix, namespace in [("oai_dc", "http://www.openarchives.org/OAI/2.0/oai_dc/"), ("m21", _MARCXML)]
        )
        body = {
            "Identify": "<Identify><earliestDatestamp>2001-01-01</earliestDatestamp>"
            "<granularity>YYYY-MM-DD</granularity></Identify>",
            "ListMetadataFormats": f"<ListMetadataFormats>{formats}</ListMetadataFormats>",
        }.get(parameters["verb"]) or self._list(parameters)
        minutes, seconds = divmod(next(self._serial), 60)
        return (
            '<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">'
            f"<responseDate>2026-01-01T00:{minutes:02d}:{seconds:02d}Z</responseDate>{body}</OAI-PMH>"
        ).encode()


class Search(Service):
    """NDL's SRU. It replays each of the real answers in `folder` for the ISBNs in it."""

    def __init__(self, folder):
        super().__init__()
        answers = [path.read_bytes() for path in sorted(folder.glob("*.xml"))]
        self.answers = {
            isbn13(isbn): answer
            for answer in answers
            for isbn in re.findall(r'terms/ISBN"(?:>|&gt;)([-0-9X]+)', answer.decode())
        }

    @property
    def isbns(self):
        return [re.search("[0-9]{13}", each["query"])[0] for each in self.asked]

    def answer(self, parameters):
        if parameters.get("operation") != "searchRetrieve":
            return diagnostic("operation is not searchRetrieve")
        if not (query := re.fullmatch('isbn="([0-9]+)" AND dpid="iss-ndl-opac"', parameters.get("query", ""))):
            return diagnostic("illegal query syntax")
        if not (answer := self.answers.get(query[1])):
            return diagnostic("Record does not exist")
        if parameters.get("recordPacking") != "xml":
            return answer
        text = answer.decode().replace("<recordPacking>string", "<recordPacking>xml")
        return re.sub("(?s)(?<=<recordData>).*?(?=</recordData>)", lambda data: html.unescape(data[0]), text).encode()

"""An OAI-PMH repository, asked for one page at a time.

Sickle and its successor oaipmh-scythe do not fit. Scythe reads an answer whole, with no bound on its size or time, over
an HTTP client of its own, and parses with lxml's `recover`, so a page that is cut before its token passes for the last.
"""

import html
import re
from contextlib import suppress
from datetime import date
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple
from xml.etree.ElementTree import Element

from mokuroku.fetch import service
from mokuroku.fetch.remote import FetchError, InterruptedFetchError
from mokuroku.fetch.session import Session
from mokuroku.settings import Source

_OAI = "{http://www.openarchives.org/OAI/2.0/}"
_MARCXML = "loc.gov/MARC21/slim"
_USUAL_PREFIXES = ("marcxml", "marc21", "marc")
_LAST_TAG = re.compile(rb"</(?:\w+:)?ListRecords>\s*</(?:\w+:)?OAI-PMH>\s*\Z")
_TOKEN = re.compile(rb"<(?:\w+:)?resumptionToken\b[^>]*(?<!/)>([^<]*)")
_RECORD_TAG = re.compile(rb"</?(?:\w+:)?record[\s>]")


class ExpiredTokenError(FetchError):
    """The list has to be asked for again from its start."""


class Page(NamedTuple):
    answer: bytes
    digest: str
    """Of its records alone, as the rest of an answer changes with each request. Empty if it has none."""
    token: str
    """Asks for the next page. Empty on the last."""


class _Identity(NamedTuple):
    earliest: date
    has_seconds: bool


def _root(answer: bytes) -> Element:
    root = service.parse(answer, f"{_OAI}OAI-PMH", "OAI-PMH")
    for error in root.iterfind(f"{_OAI}error"):
        if (code := error.get("code", "")) != "noRecordsMatch":
            kind = ExpiredTokenError if code == "badResumptionToken" else FetchError
            raise kind(f"the repository answers {code[:40]} ({' '.join((error.text or '').split())[:200]})")
    return root


def _digest(answer: bytes) -> str:
    tags = [each.start() for each in _RECORD_TAG.finditer(answer)]
    return sha256(answer[tags[0] : tags[-1]] if tags else answer).hexdigest()[:32]


def _page(answer: bytes) -> Page:
    try:
        root = _root(answer)
    except InterruptedFetchError:
        if not _LAST_TAG.search(answer[-200:]):
            raise
        # Whole, but ill-formed. Its load will report it, and it must not bar the way to the pages after it.
        token = _TOKEN.search(answer)
        return Page(answer, _digest(answer), html.unescape(token[1].decode(errors="replace")).strip() if token else "")
    if (records := root.find(f"{_OAI}ListRecords")) is None:
        if root.find(f"{_OAI}error") is None:
            raise FetchError("the answer to ListRecords has neither a list nor an error")
        return Page(answer, "", "")
    digest = "" if records.find(f"{_OAI}record") is None else _digest(answer)
    return Page(answer, digest, records.findtext(f"{_OAI}resumptionToken", "").strip())


class Repository:
    """Identify's baseURL is never used: NDL's is wrong."""

    def __init__(self, session: Session, source: Source) -> None:
        self._session, self._source = session, source

    @cached_property
    def _identity(self) -> _Identity:
        root, earliest = service.ask(self._session, {"verb": "Identify"}, _root), date.min
        with suppress(ValueError):
            earliest = date.fromisoformat(root.findtext(f"*/{_OAI}earliestDatestamp", "").strip()[:10])
        return _Identity(earliest, "hh" in root.findtext(f"*/{_OAI}granularity", ""))

    @cached_property
    def _prefix(self) -> str:
        if self._source.metadata_prefix:
            return self._source.metadata_prefix
        root = service.ask(self._session, {"verb": "ListMetadataFormats"}, _root)
        offered = {
            each.findtext(f"{_OAI}metadataPrefix", "").strip(): each.findtext(f"{_OAI}metadataNamespace", "")
            for each in root.iter(f"{_OAI}metadataFormat")
        }
        fitting = [each for each, namespace in offered.items() if _MARCXML in namespace]
        if not (fitting := fitting or [each for each in offered if each.lower() in _USUAL_PREFIXES]):
            names = ", ".join(offered)[:200] or "nothing"
            raise FetchError(f"the repository offers {names}, and none is MARCXML; if one is, set metadata_prefix")
        return fitting[0]

    @property
    def earliest(self) -> date:
        return self._identity.earliest

    def first_page(self, first: date | None, last: date | None) -> Page:
        """Of the records that changed on these days, by the repository's own calendar."""
        parameters = {"verb": "ListRecords", "metadataPrefix": self._prefix}
        for name, day, time in ("from", first, "T00:00:00Z"), ("until", last, "T23:59:59Z"):
            if day:
                parameters[name] = f"{day}{time if self._identity.has_seconds else ''}"
        if self._source.set:
            parameters["set"] = self._source.set
        return service.ask(self._session, parameters, _page)

    def next_page(self, token: str) -> Page:
        return service.ask(self._session, {"verb": "ListRecords", "resumptionToken": token}, _page)

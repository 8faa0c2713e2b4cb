"""Requests records from an OAI-PMH repository, one page at a time.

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

from mokuroku.fetch import xml_service
from mokuroku.fetch.remote import FetchError, TransientFetchError
from mokuroku.fetch.session import Session
from mokuroku.settings import Source

_OAI = "{http://www.openarchives.org/OAI/2.0/}"
_MARCXML_NAMESPACE = "loc.gov/MARC21/slim"
_USUAL_PREFIXES = ("marcxml", "marc21", "marc")
_CLOSING_TAGS = re.compile(rb"</(?:\w+:)?ListRecords>\s*</(?:\w+:)?OAI-PMH>\s*\Z")
_TOKEN = re.compile(rb"<(?:\w+:)?resumptionToken\b[^>]*(?<!/)>([^<]*)")
_RECORD_TAG = re.compile(rb"</?(?:\w+:)?record[\s>]")


class ExpiredTokenError(FetchError):
    """The repository no longer accepts a resumption token, so the list must be requested from its start."""


class Page(NamedTuple):
    """One answer to ListRecords."""

    answer: bytes
    digest: str
    """The hash of its records alone, as the rest changes with each request. It is empty if there are none."""
    token: str
    """The resumption token of the next page. It is empty on the last page."""

    @property
    def has_records(self) -> bool:
        return bool(self.digest)


class _Identity(NamedTuple):
    """What the answer to Identify says of the repository's datestamps."""

    earliest: date
    has_seconds: bool


def _parse_root(answer: bytes) -> Element:
    """Return an answer's root element, and raise any OAI-PMH error in it but noRecordsMatch."""
    root = xml_service.parse(answer, f"{_OAI}OAI-PMH", "OAI-PMH")
    for error in root.iterfind(f"{_OAI}error"):
        if (code := error.get("code", "")) != "noRecordsMatch":
            error_type = ExpiredTokenError if code == "badResumptionToken" else FetchError
            raise error_type(f"the repository answers {code[:40]} ({' '.join((error.text or '').split())[:200]})")
    return root


def _records_digest(answer: bytes) -> str:
    """Hash the bytes from the first <record> tag to the last."""
    offsets = [tag.start() for tag in _RECORD_TAG.finditer(answer)]
    records = answer[offsets[0] : offsets[-1]] if offsets else answer
    return sha256(records).hexdigest()[:32]


def _parse_page(answer: bytes) -> Page:
    """Parse an answer to ListRecords. A truncated one raises TransientFetchError, and so is requested again."""
    try:
        root = _parse_root(answer)
    except TransientFetchError:
        if not _CLOSING_TAGS.search(answer[-200:]):
            raise
        # The page is complete but ill-formed. Loading it will report that, and the pages after it are still needed.
        match = _TOKEN.search(answer)
        token = html.unescape(match[1].decode(errors="replace")).strip() if match else ""
        return Page(answer, _records_digest(answer), token)
    if (records := root.find(f"{_OAI}ListRecords")) is None:
        if root.find(f"{_OAI}error") is None:
            raise FetchError("the answer to ListRecords has neither a list nor an error")
        return Page(answer, digest="", token="")
    digest = "" if records.find(f"{_OAI}record") is None else _records_digest(answer)
    return Page(answer, digest, records.findtext(f"{_OAI}resumptionToken", "").strip())


class Repository:
    """An OAI-PMH client. It always uses the source's url, and never Identify's baseURL, which is wrong at NDL."""

    def __init__(self, session: Session, source: Source) -> None:
        self._session = session
        self._source = source

    @cached_property
    def _identity(self) -> _Identity:
        root = xml_service.request(self._session, {"verb": "Identify"}, _parse_root)
        earliest = date.min
        with suppress(ValueError):
            earliest = date.fromisoformat(root.findtext(f"*/{_OAI}earliestDatestamp", "").strip()[:10])
        return _Identity(earliest, "hh" in root.findtext(f"*/{_OAI}granularity", ""))

    @cached_property
    def _metadata_prefix(self) -> str:
        """The source's `metadata_prefix`, or else the prefix under which the repository offers MARCXML."""
        if self._source.metadata_prefix:
            return self._source.metadata_prefix
        root = xml_service.request(self._session, {"verb": "ListMetadataFormats"}, _parse_root)
        offered = {
            element.findtext(f"{_OAI}metadataPrefix", "").strip(): element.findtext(f"{_OAI}metadataNamespace", "")
            for element in root.iter(f"{_OAI}metadataFormat")
        }
        by_namespace = [prefix for prefix, namespace in offered.items() if _MARCXML_NAMESPACE in namespace]
        by_name = [prefix for prefix in offered if prefix.lower() in _USUAL_PREFIXES]
        candidates = by_namespace + by_name
        if not candidates:
            names = ", ".join(offered)[:200] or "nothing"
            raise FetchError(f"the repository offers {names}, and none is MARCXML; if one is, set metadata_prefix")
        return candidates[0]

    @property
    def earliest_day(self) -> date:
        """The day of the repository's earliest datestamp."""
        return self._identity.earliest

    def first_page(self, first: date | None, last: date | None) -> Page:
        """Request the records that changed from `first` to `last`, by the repository's own calendar."""
        parameters = {"verb": "ListRecords", "metadataPrefix": self._metadata_prefix}
        for name, day, time in ("from", first, "T00:00:00Z"), ("until", last, "T23:59:59Z"):
            if day:
                parameters[name] = f"{day}{time if self._identity.has_seconds else ''}"
        if self._source.set:
            parameters["set"] = self._source.set
        return xml_service.request(self._session, parameters, _parse_page)

    def next_page(self, token: str) -> Page:
        return xml_service.request(self._session, {"verb": "ListRecords", "resumptionToken": token}, _parse_page)

"""Fetches files and service answers over HTTP and HTTPS.

A web server has no listing, so each name that the source's pattern gives is requested in turn.
"""

import ssl
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from itertools import chain
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

import httpx

from mokuroku.fetch import error_pages
from mokuroku.fetch.limits import LimitError, Limits
from mokuroku.fetch.remote import BusySourceError, Credentials, FetchError, RemoteFile, TransientFetchError
from mokuroku.settings import Source

_MAX_WAIT_SECONDS = 600
_MAX_ANSWER_BYTES = 100_000_000  # a service's answer is kept in memory


class _ErrorPageError(FetchError):
    """The status says success, but what came is not the file."""


def file_url(url: str, name: str) -> str:
    """Return the URL of a file, given the source's url.

    Both the url and the name may have a query. A url that ends in `=` takes the name as that parameter's value.
    """
    base = urlsplit(url)
    if base.query.endswith("=") and not base.path.endswith("/"):
        return base._replace(query=base.query + quote(name, safe="")).geturl()
    path, _, query = name.partition("?")
    return base._replace(
        path=f"{base.path.rstrip('/')}/{quote(path.lstrip('/'))}" if path else base.path,
        query="&".join(filter(None, [base.query, quote(query, safe="=&%+/:,;@")])),
    ).geturl()


def _raise_for_status(response: httpx.Response, prefix: str = "") -> None:
    """Raise an error unless the response is a success. A server error, 408 or 429 is transient."""
    if response.is_success:
        return
    message = f"{prefix}HTTP status {response.status_code}"
    if response.is_server_error or response.status_code in (408, 429):
        raise TransientFetchError(message)
    raise FetchError(message)


def _parse_http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _server_time(response: httpx.Response) -> datetime:
    return _parse_http_date(response.headers.get("date", "")) or datetime.now(UTC)


def _retry_after(response: httpx.Response) -> float | None:
    """Return the seconds that a busy server asks us to wait. Retry-After has a number, or a time by its clock."""
    if response.status_code not in (429, 503):
        return None
    header = response.headers.get("retry-after", "")
    if header.isdecimal():
        return float(header)
    if until := _parse_http_date(header):
        return max((until - _server_time(response)).total_seconds(), 0)
    return None


def _content_encoding(response: httpx.Response) -> str:
    return str(response.headers.get("content-encoding", "")).lower().replace("identity", "")


def _remote_file(name: str, response: httpx.Response) -> RemoteFile:
    """Describe a file from its headers. The length of a compressed response is not the file's size."""
    headers = response.headers
    size = "" if _content_encoding(response) else headers.get("content-length", "")
    sent_at = _parse_http_date(headers.get("last-modified", ""))
    return RemoteFile(
        name,
        int(size) if size.isdecimal() else None,
        headers.get("etag") or headers.get("last-modified", ""),
        sent_at,
        is_stamped_now=sent_at is not None and abs(_server_time(response) - sent_at) <= timedelta(seconds=2),
    )


def _decoded_body(response: httpx.Response, name: str = "") -> Iterator[bytes]:
    """Return a response's body, with any Content-Encoding undone."""
    encoding = _content_encoding(response)
    if encoding in ("gzip", "x-gzip") and name.lower().endswith((".gz", ".tgz")):
        return response.iter_raw()  # the header describes the file itself
    if encoding not in ("", "gzip", "x-gzip", "deflate"):
        raise FetchError(f"it is sent with Content-Encoding {encoding}; only gzip and deflate can be read")
    response.headers["content-encoding"] = encoding.removeprefix("x-")
    return response.iter_bytes()


def _may_be_error_page(response: httpx.Response) -> bool:
    """Return whether the headers of a successful response fit an error page, so that its body must be examined."""
    if not response.is_success:
        return False
    content_type = response.headers.get("content-type", "").lower()
    size = response.headers.get("content-length", "")
    is_short = not size.isdecimal() or int(size) < error_pages.SNIFF_BYTES
    return "html" in content_type or "json" in content_type or ("text/plain" in content_type and is_short)


def _checked_body(response: httpx.Response, name: str, *, is_marker: bool = False) -> Iterator[bytes]:
    """Return a file's body, after reading enough of it to be sure that it is not an error page.

    Content-Type cannot tell, as download scripts label any file text/html.
    """
    chunks = _decoded_body(response, name)
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= error_pages.SNIFF_BYTES:
            break
    description = error_pages.describe(start)
    # A done marker may well be a line of words, so only a web page counts against it.
    if description and (not is_marker or error_pages.is_web_page(start)):
        raise _ErrorPageError(f"the answer is {description}; check the url and the login")
    return chain([start], chunks)


class HttpRemote:
    """Implements `Remote` for a web server, and sends the queries of OAI-PMH and SRU."""

    def __init__(self, client: httpx.Client, source: Source, limits: Limits) -> None:
        self._client = client
        self._source = source
        self._limits = limits

    def _watch_sockets(self, event: str, details: Mapping[str, Any]) -> None:
        """Put each new socket under the time limit. httpx calls this through its trace extension."""
        if event.endswith((".connect_tcp.complete", ".start_tls.complete")):
            self._limits.watch(details["return_value"].get_extra_info("socket"))

    def _send(self, method: str, url: str) -> httpx.Response:
        """Send one request and follow its redirects. httpx would read each redirect's whole body into memory."""
        time.sleep(self._source.pause_seconds)
        request = self._client.build_request(method, url, extensions={"trace": self._watch_sockets})
        response = self._client.send(request, stream=True)
        for _ in range(self._client.max_redirects):
            if response.next_request is None:
                if method == "HEAD":
                    response.read()  # which frees the connection for the next name
                return response
            response.close()
            # httpx has kept the login in the request if it is for the same site, and dropped it if not.
            response = self._client.send(response.next_request, stream=True, auth=None)
        response.close()
        raise FetchError(f"{request.url.host} redirects without end; check the url and the login")

    @contextmanager
    def _request(self, method: str, url: str) -> Iterator[httpx.Response]:
        """Yield the response to a request, waiting and retrying while the server says that it is busy.

        The wait is here and not in the session, so that a listing goes on from where it was. NDL's 429 has no
        Retry-After, so the wait then doubles with each attempt.
        """
        for attempt in range(self._source.retries + 1):
            with closing(self._send(method, url)) as response:
                retry_after = _retry_after(response)
                if retry_after is None and response.status_code != 429:
                    yield response
                    return
            seconds = min(2 ** (attempt + 1), 120) if retry_after is None else retry_after
            if attempt == self._source.retries or seconds > min(_MAX_WAIT_SECONDS, self._limits.seconds_left):
                wait = "" if retry_after is None else f" and asks for a wait of {retry_after:,.0f} seconds"
                raise BusySourceError(
                    f"{response.url.host} is busy (HTTP status {response.status_code}){wait}; fetch again later"
                )
            time.sleep(seconds)

    def _probe(self, name: str) -> httpx.Response:
        """Request a file's headers. Fall back on GET if the server refuses HEAD, or may be sending an error page."""
        url = file_url(self._source.url, name)
        marker = self._source.done_suffix
        with self._request("HEAD", url) as response:
            needs_get = _may_be_error_page(response) or response.status_code in (403, 405, 501)
        if needs_get:
            with self._request("GET", url) as response:
                if _may_be_error_page(response):
                    _checked_body(response, name, is_marker=bool(marker) and name.endswith(marker))
        return response

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        names = list(expected)
        files: list[RemoteFile] = []
        forbidden: list[str] = []
        page_errors: list[str] = []
        for name in names:
            if "*" in name:
                raise FetchError("HTTP has no listing, so the pattern must give whole names, as {date}.dat does")
            try:
                response = self._probe(name)
            except _ErrorPageError as error:  # some sites show one for a file that is not there
                page_errors.append(f"{name}: {error}")
                continue
            if response.status_code == 403:  # object stores say this of a file that is not there
                forbidden.append(name)
            elif response.status_code not in (404, 410):
                _raise_for_status(response, f"{name}: ")
                files.append(_remote_file(name, response))
        if forbidden and forbidden == names:
            raise FetchError("HTTP status 403 for every file asked for")
        if page_errors and not files:
            raise FetchError(page_errors[-1])
        return files

    def download(self, name: str, write: Callable[[bytes], object]) -> None:
        with self._request("GET", file_url(self._source.url, name)) as response:
            _raise_for_status(response)
            for chunk in _checked_body(response, name):
                write(chunk)

    def query(self, parameters: Mapping[str, str]) -> bytes:
        """Return a service's answer to a query.

        Some OAI-PMH repositories send the protocol's own errors with a status of 400 or above. Those are returned too.
        """
        base = urlsplit(self._source.url)
        answer = bytearray()
        query = "&".join(filter(None, [base.query, urlencode(parameters, quote_via=quote)]))
        with self._request("GET", base._replace(query=query).geturl()) as response:
            if response.status_code not in (400, 404, 422):
                _raise_for_status(response)
            for chunk in _decoded_body(response):
                answer += chunk
                self._limits.check_size(len(answer))
                if len(answer) > _MAX_ANSWER_BYTES:
                    raise LimitError(f"an answer is larger than the limit of {_MAX_ANSWER_BYTES:,} bytes")
            if b"<OAI-PMH" not in answer:
                _raise_for_status(response)
        return bytes(answer)


def _user_agent(source: Source) -> str:
    contact = f"; {source.contact}" if source.contact else ""
    return f"mokuroku/{version('mokuroku')} (library catalogue loader{contact})"


@contextmanager
def connect(source: Source, credentials: Credentials, limits: Limits) -> Iterator[HttpRemote]:
    """Open an HTTP client for the source. Any error of httpx's becomes a FetchError."""
    url = urlsplit(source.url)

    def stay_on_https(request: httpx.Request) -> None:
        if url.scheme == "https" and request.url.scheme != "https":
            raise FetchError(f"{url.hostname} redirects from HTTPS to plain HTTP")

    try:
        with httpx.Client(
            auth=(credentials.username, credentials.password) if credentials.username else None,
            verify=ssl.create_default_context(cafile=source.ca_file or None),
            timeout=source.timeout,
            headers={"Accept-Encoding": "identity", "User-Agent": _user_agent(source)},
            event_hooks={"request": [stay_on_https]},
        ) as client:
            yield HttpRemote(client, source, limits)
    except httpx.DecodingError:
        raise FetchError(f"what {url.hostname} sent is not compressed as its Content-Encoding says") from None
    except (httpx.HTTPError, OSError) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise FetchError(f"the certificate of {url.hostname} is not trusted; set ca_file") from None
        raise TransientFetchError(f"{url.hostname}: {str(error) or type(error).__name__}") from None

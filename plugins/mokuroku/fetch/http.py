"""HTTP and HTTPS. There is no listing, so each name that the pattern gives is asked for."""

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
from mokuroku.fetch.remote import BusySourceError, Credentials, FetchError, InterruptedFetchError, RemoteFile
from mokuroku.settings import Source

_LONGEST_WAIT_SECONDS = 600
_MOST_ANSWER_BYTES = 100_000_000  # a service's answer is held in memory


class _ErrorPageError(FetchError):
    """The status says success, but what came is not the file."""


def address(url: str, name: str) -> str:
    """Both the url and the pattern may have a query. A url that ends in `=` takes the name as that value."""
    base = urlsplit(url)
    if base.query.endswith("=") and not base.path.endswith("/"):
        return base._replace(query=base.query + quote(name, safe="")).geturl()
    path, _, query = name.partition("?")
    return base._replace(
        path=f"{base.path.rstrip('/')}/{quote(path.lstrip('/'))}" if path else base.path,
        query="&".join(filter(None, [base.query, quote(query, safe="=&%+/:,;@")])),
    ).geturl()


def _check(response: httpx.Response, place: str = "") -> None:
    if not response.is_success:
        passing = response.is_server_error or response.status_code in (408, 429)
        raise (InterruptedFetchError if passing else FetchError)(f"{place}HTTP status {response.status_code}")


def _time(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _server_time(response: httpx.Response) -> datetime:
    return _time(response.headers.get("date", "")) or datetime.now(UTC)


def _wait_asked(response: httpx.Response) -> float | None:
    """Retry-After is a number of seconds, or a time by the server's clock."""
    if response.status_code not in (429, 503):
        return None
    if (text := response.headers.get("retry-after", "")).isdecimal():
        return float(text)
    return max((until - _server_time(response)).total_seconds(), 0) if (until := _time(text)) else None


def _encoding(response: httpx.Response) -> str:
    return str(response.headers.get("content-encoding", "")).lower().replace("identity", "")


def _described(name: str, response: httpx.Response) -> RemoteFile:
    headers = response.headers
    size = "" if _encoding(response) else headers.get("content-length", "")
    sent_at = _time(headers.get("last-modified", ""))
    return RemoteFile(
        name,
        int(size) if size.isdecimal() else None,
        headers.get("etag") or headers.get("last-modified", ""),
        sent_at,
        is_stamped_now=sent_at is not None and abs(_server_time(response) - sent_at) <= timedelta(seconds=2),
    )


def _chunks(response: httpx.Response, name: str = "") -> Iterator[bytes]:
    encoding = _encoding(response)
    if encoding in ("gzip", "x-gzip") and name.lower().endswith((".gz", ".tgz")):
        return response.iter_raw()  # the header describes the file itself
    if encoding not in ("", "gzip", "x-gzip", "deflate"):
        raise FetchError(f"it is sent with Content-Encoding {encoding}; only gzip and deflate can be read")
    response.headers["content-encoding"] = encoding.removeprefix("x-")
    return response.iter_bytes()


def _may_be_error_page(response: httpx.Response) -> bool:
    label, size = response.headers.get("content-type", "").lower(), response.headers.get("content-length", "")
    is_short = not size.isdecimal() or int(size) < error_pages.OPENING_BYTES
    return response.is_success and ("html" in label or "json" in label or ("text/plain" in label and is_short))


def _content(response: httpx.Response, name: str, *, is_marker: bool = False) -> Iterator[bytes]:
    """Reads just enough to tell that this is a file. Scripts label any file text/html, so the label cannot say."""
    chunks, opening = _chunks(response, name), b""
    while len(opening) < error_pages.OPENING_BYTES and (chunk := next(chunks, None)) is not None:
        opening += chunk
    what = error_pages.recognise(opening)
    if what == error_pages.WEB_PAGE or (what and not is_marker):  # a marker may well be a line of words
        raise _ErrorPageError(f"the answer is {what}; check the url and the login")
    return chain([opening], chunks)


class Http:
    def __init__(self, client: httpx.Client, source: Source, limits: Limits) -> None:
        self._client, self._source, self._limits = client, source, limits

    def _trace(self, event: str, details: Mapping[str, Any]) -> None:
        if event.endswith((".connect_tcp.complete", ".start_tls.complete")):
            self._limits.watch(details["return_value"].get_extra_info("socket"))

    def _send(self, method: str, url: str) -> httpx.Response:
        """Follows redirects itself, as httpx would read the body of each into memory, whatever its size."""
        time.sleep(self._source.pause_seconds)
        request = self._client.build_request(method, url, extensions={"trace": self._trace})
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
    def _ask(self, method: str, url: str) -> Iterator[httpx.Response]:
        """Waits here when told to, so that a listing goes on from where it was. NDL's 429 does not say how long."""
        for tries in range(self._source.retries + 1):
            with closing(self._send(method, url)) as response:
                if (asked := _wait_asked(response)) is None and response.status_code != 429:
                    yield response
                    return
            seconds = min(2 ** (tries + 1), 120) if asked is None else asked
            if tries == self._source.retries or seconds > min(_LONGEST_WAIT_SECONDS, self._limits.seconds_left):
                wait = "" if asked is None else f" and asks for a wait of {asked:,.0f} seconds"
                raise BusySourceError(
                    f"{response.url.host} is busy (HTTP status {response.status_code}){wait}; fetch again later"
                )
            time.sleep(seconds)

    def _look(self, name: str) -> httpx.Response:
        url, marker = address(self._source.url, name), self._source.done_suffix
        with self._ask("HEAD", url) as response:
            needs_get = _may_be_error_page(response) or response.status_code in (403, 405, 501)  # some answer only GET
        if needs_get:
            with self._ask("GET", url) as response:
                if _may_be_error_page(response):
                    _content(response, name, is_marker=bool(marker) and name.endswith(marker))
        return response

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        found, forbidden, pages = [], [], []
        for name in (names := list(expected)):
            if "*" in name:
                raise FetchError("HTTP has no listing, so the pattern must give whole names, as {date}.dat does")
            try:
                response = self._look(name)
            except _ErrorPageError as error:  # some sites show one for a file that is not there
                pages.append(f"{name}: {error}")
                continue
            if response.status_code == 403:  # object stores say this of a file that is not there
                forbidden.append(name)
            elif response.status_code not in (404, 410):
                _check(response, f"{name}: ")
                found.append(_described(name, response))
        if forbidden and forbidden == names:
            raise FetchError("HTTP status 403 for every file asked for")
        if pages and not found:
            raise FetchError(pages[-1])
        return found

    def download(self, name: str, write: Callable[[bytes], object]) -> None:
        with self._ask("GET", address(self._source.url, name)) as response:
            _check(response)
            for chunk in _content(response, name):
                write(chunk)

    def query(self, parameters: Mapping[str, str]) -> bytes:
        """A service's answer. Some OAI-PMH repositories give the protocol's errors a status of 400 or above."""
        base, answer = urlsplit(self._source.url), bytearray()
        query = "&".join(filter(None, [base.query, urlencode(parameters, quote_via=quote)]))
        with self._ask("GET", base._replace(query=query).geturl()) as response:
            if response.status_code not in (400, 404, 422):
                _check(response)
            for chunk in _chunks(response):
                answer += chunk
                self._limits.check_size(len(answer))
                if len(answer) > _MOST_ANSWER_BYTES:
                    raise LimitError(f"an answer is larger than the limit of {_MOST_ANSWER_BYTES:,} bytes")
            if b"<OAI-PMH" not in answer:
                _check(response)
        return bytes(answer)


def _user_agent(source: Source) -> str:
    return f"mokuroku/{version('mokuroku')} (library catalogue loader{source.contact and f'; {source.contact}'})"


@contextmanager
def connect(source: Source, credentials: Credentials, limits: Limits) -> Iterator[Http]:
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
            yield Http(client, source, limits)
    except httpx.DecodingError:
        raise FetchError(f"what {url.hostname} sent is not compressed as its Content-Encoding says") from None
    except (httpx.HTTPError, OSError) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise FetchError(f"the certificate of {url.hostname} is not trusted; set ca_file") from None
        raise InterruptedFetchError(f"{url.hostname}: {str(error) or type(error).__name__}") from None

"""HTTP and HTTPS. There is no listing, so each name that the pattern gives is asked for."""

import ssl
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from urllib.parse import quote, urlsplit

import httpx

from mokuroku.fetch.remote import Credentials, FetchError, InterruptedFetchError, RemoteFile
from mokuroku.settings import Source


def _check(response: httpx.Response, name: str) -> None:
    if not response.is_success:
        passing = response.is_server_error or response.status_code in (408, 429)
        raise (InterruptedFetchError if passing else FetchError)(f"{name}: HTTP status {response.status_code}")


def _time(headers: httpx.Headers) -> datetime | None:
    try:
        return parsedate_to_datetime(headers.get("last-modified", "")).replace(tzinfo=UTC)
    except ValueError:
        return None


class Http:
    def __init__(self, client: httpx.Client) -> None:
        self._client = client

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        found, forbidden = [], []
        for name in (names := list(expected)):
            if "*" in name:
                raise FetchError("HTTP has no listing, so the pattern must give whole names, as {date}.dat does")
            response = self._client.head(quote(name))
            if response.status_code in (403, 405, 501):  # some servers answer only GET
                with self._client.stream("GET", quote(name)) as response:
                    pass
            if response.status_code == 403:  # object stores say this of a file that is not there
                forbidden.append(name)
            elif response.status_code not in (404, 410):
                _check(response, name)
                headers = response.headers
                size = headers.get("content-length", "") if "content-encoding" not in headers else ""
                modified = headers.get("etag") or headers.get("last-modified", "")
                found.append(RemoteFile(name, int(size) if size.isdecimal() else None, modified, _time(headers)))
        if forbidden and forbidden == names:
            raise FetchError("HTTP status 403 for every file asked for")
        return found

    def download(self, name: str, write: Callable[[bytes], object]) -> None:
        with self._client.stream("GET", quote(name)) as response:
            _check(response, name)
            for chunk in response.iter_raw():
                write(chunk)


@contextmanager
def connect(source: Source, credentials: Credentials) -> Iterator[Http]:
    url = urlsplit(source.url)

    def stay_on_https(request: httpx.Request) -> None:
        if url.scheme == "https" and request.url.scheme != "https":
            raise FetchError(f"{url.hostname} redirects from HTTPS to plain HTTP")

    try:
        with httpx.Client(
            base_url=source.url,
            auth=(credentials.username, credentials.password) if credentials.username else None,
            verify=ssl.create_default_context(cafile=source.ca_file or None),
            timeout=source.timeout,
            follow_redirects=True,
            headers={"Accept-Encoding": "identity"},
            event_hooks={"request": [stay_on_https]},
        ) as client:
            yield Http(client)
    except (httpx.HTTPError, OSError) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise FetchError(f"the certificate of {url.hostname} is not trusted; set ca_file") from None
        raise InterruptedFetchError(f"{url.hostname}: {str(error) or type(error).__name__}") from None

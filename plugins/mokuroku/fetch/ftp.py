"""Fetches files over FTP, and over FTPS (explicit TLS) with the server's certificate verified."""

import ftplib
import re
import socket
import ssl
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from urllib.parse import unquote, urlsplit

from mokuroku.fetch.limits import Limits
from mokuroku.fetch.remote import Credentials, FetchError, RemoteFile, TransientFetchError
from mokuroku.settings import Source

_TLS_REQUIRED = re.compile(r"^534|\b(TLS|SSL|FTPS|AUTH|encrypt\w*|secure)\b", re.IGNORECASE)


class _LimitedFtp(ftplib.FTP):
    """An FTP client that keeps its control connection, data connections and listings within the limits."""

    limits: Limits

    def getline(self) -> str:
        if self.sock:
            self.limits.watch(self.sock)
        return super().getline()

    def transfercmd(self, cmd: str, rest: int | str | None = None) -> socket.socket:
        connection = super().transfercmd(cmd, rest)
        self.limits.watch(connection)
        return connection

    def retrlines(self, cmd: str, callback: Callable[[str], object] | None = None) -> str:
        def count_line(line: str) -> None:
            self.limits.count_listing_bytes(len(line) + 2)
            if callback:
                callback(line)

        return super().retrlines(cmd, count_line)


class _LimitedFtps(_LimitedFtp, ftplib.FTP_TLS):
    """An FTPS client whose data connections resume the control connection's TLS session, as most servers insist."""

    def ntransfercmd(self, cmd: str, rest: int | str | None = None) -> tuple[ssl.SSLSocket, int | None]:
        connection, size = ftplib.FTP.ntransfercmd(self, cmd, rest)
        session = self.sock.session if isinstance(self.sock, ssl.SSLSocket) else None
        return self.context.wrap_socket(connection, server_hostname=self.host, session=session), size


def _from_wire(name: str) -> str:
    """Decode a name from the server. ftplib is set to Latin-1, which keeps the bytes, as they may be Shift_JIS."""
    return name.encode("latin-1").decode("utf-8", "surrogateescape")


def _to_wire(name: str) -> str:
    """Encode a name for the server, undoing `_from_wire`."""
    return name.encode("utf-8", "surrogateescape").decode("latin-1")


def _remote_file(name: str, facts: dict[str, str]) -> RemoteFile:
    """Describe a file from its MLSD facts (RFC 3659)."""
    size = int(facts["size"]) if "size" in facts else None
    modified = facts.get("modify", "")
    try:
        sent_at = datetime.strptime(modified[:14], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    except ValueError:
        sent_at = None
    return RemoteFile(name, size, modified, sent_at)


class FtpRemote:
    """Implements `Remote` for an FTP server."""

    def __init__(self, ftp: ftplib.FTP) -> None:
        self._ftp = ftp

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        try:
            entries = [(_from_wire(name), facts) for name, facts in self._ftp.mlsd() if facts.get("type") == "file"]
        except ftplib.error_perm:  # a server without MLSD
            names = [name for name in map(_from_wire, self._ftp.nlst()) if wanted(name)]
            entries = [(name, facts) for name in names if (facts := self._query_facts(name)) is not None]
        return [_remote_file(name, facts) for name, facts in entries if wanted(name)]

    def _query_facts(self, name: str) -> dict[str, str] | None:
        """Ask for a file's size and time, in place of MLSD. Return None for a folder, which has no size."""
        facts = {}
        lacks_a_command = False
        self._ftp.voidcmd("TYPE I")
        for fact, command in ("size", "SIZE"), ("modify", "MDTM"):
            try:
                facts[fact] = self._ftp.sendcmd(f"{command} {_to_wire(name)}")[4:].strip()
            except ftplib.error_perm as error:
                if not str(error).startswith("550"):  # 550 is about the file, and any other code about the command
                    lacks_a_command = True
        return facts if "size" in facts or lacks_a_command else None

    def download(self, name: str, write: Callable[[bytes], object]) -> None:
        self._ftp.retrbinary(f"RETR {_to_wire(name)}", write, blocksize=1 << 16)


def _log_in(ftp: ftplib.FTP, username: str, password: str) -> None:
    """Log in, over TLS for FTPS. The text of the server's reply is never shown, as some servers echo the password."""
    if isinstance(ftp, ftplib.FTP_TLS):
        try:
            ftp.auth()
        except ftplib.error_perm as error:
            raise FetchError(
                f"{ftp.host} does not offer TLS ({str(error)[:3]}), which ftps:// needs; check the url"
            ) from None
    try:
        ftp.login(username, password)
    except ftplib.Error as error:
        code = str(error)[:3]
        if not isinstance(ftp, ftplib.FTP_TLS) and _TLS_REQUIRED.search(str(error).replace(password, "")):
            raise FetchError(f"{ftp.host} requires TLS ({code}); begin the url with ftps://") from None
        if isinstance(error, ftplib.error_perm):
            raise FetchError(f"{ftp.host} refused the login ({code})") from None
        raise TransientFetchError(f"{ftp.host} cannot take a login now ({code})") from None
    if isinstance(ftp, ftplib.FTP_TLS):
        ftp.prot_p()


@contextmanager
def connect(source: Source, credentials: Credentials, limits: Limits) -> Iterator[FtpRemote]:
    """Connect, log in and enter the url's folder. Any error of ftplib's becomes a FetchError."""
    url = urlsplit(source.url)
    try:
        if url.scheme == "ftps":
            context = ssl.create_default_context(cafile=source.ca_file or None)
            ftp: _LimitedFtp = _LimitedFtps(context=context, timeout=source.timeout, encoding="latin-1")
        else:
            ftp = _LimitedFtp(timeout=source.timeout, encoding="latin-1")
        ftp.limits = limits
        with closing(ftp):
            ftp.connect(url.hostname or "", url.port or 21)
            _log_in(ftp, _to_wire(credentials.username or unquote(url.username or "")), _to_wire(credentials.password))
            if url.path.strip("/"):
                ftp.cwd(_to_wire(unquote(url.path)))
            yield FtpRemote(ftp)
    except ssl.SSLCertVerificationError as error:
        raise FetchError(
            f"the certificate of {url.hostname} is not trusted ({error.verify_message}); set ca_file"
        ) from None
    except ftplib.error_perm as error:
        raise FetchError(f"{url.hostname} answered {error}") from None
    except ftplib.all_errors as error:
        raise TransientFetchError(f"{url.hostname}: {str(error) or 'the connection was closed'}") from None

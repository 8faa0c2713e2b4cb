"""FTP, and FTPS (explicit TLS) with the certificate verified."""

import ftplib
import re
import socket
import ssl
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from urllib.parse import unquote, urlsplit

from mokuroku.fetch.limits import Limits
from mokuroku.fetch.remote import Credentials, FetchError, InterruptedFetchError, RemoteFile
from mokuroku.settings import Source

_ASKS_FOR_TLS = re.compile(r"^534|\b(TLS|SSL|FTPS|AUTH|encrypt\w*|secure)\b", re.IGNORECASE)


class _Plain(ftplib.FTP):
    """Keeps the control connection, data connections and listings within the limits."""

    limits: Limits

    def getline(self) -> str:
        if self.sock:
            self.limits.watch(self.sock)
        return super().getline()

    def transfercmd(self, cmd: str, rest: int | str | None = None) -> socket.socket:
        self.limits.watch(connection := super().transfercmd(cmd, rest))
        return connection

    def retrlines(self, cmd: str, callback: Callable[[str], object] | None = None) -> str:
        def counted(line: str) -> None:
            self.limits.count_listed(len(line) + 2)
            if callback:
                callback(line)

        return super().retrlines(cmd, counted)


class _ResumingTls(_Plain, ftplib.FTP_TLS):
    """Most servers insist that a data connection resumes the control connection's TLS session."""

    def ntransfercmd(self, cmd: str, rest: int | str | None = None) -> tuple[ssl.SSLSocket, int | None]:
        connection, size = ftplib.FTP.ntransfercmd(self, cmd, rest)
        session = self.sock.session if isinstance(self.sock, ssl.SSLSocket) else None
        return self.context.wrap_socket(connection, server_hostname=self.host, session=session), size


def _shown(name: str) -> str:
    """Names travel as Latin-1, which keeps their bytes: a server may use UTF-8 or Shift_JIS."""
    return name.encode("latin-1").decode("utf-8", "surrogateescape")


def _sent(name: str) -> str:
    return name.encode("utf-8", "surrogateescape").decode("latin-1")


def _time(facts: dict[str, str]) -> datetime | None:
    try:
        return datetime.strptime(facts.get("modify", "")[:14], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    except ValueError:
        return None


class Ftp:
    def __init__(self, ftp: ftplib.FTP) -> None:
        self._ftp = ftp

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        try:
            entries = [(_shown(name), facts) for name, facts in self._ftp.mlsd() if facts.get("type") == "file"]
        except ftplib.error_perm:  # a server without MLSD
            names = [name for name in map(_shown, self._ftp.nlst()) if wanted(name)]
            entries = [(name, facts) for name in names if (facts := self._facts(name))]
        return [
            RemoteFile(name, int(facts["size"]) if "size" in facts else None, facts.get("modify", ""), _time(facts))
            for name, facts in entries
            if wanted(name)
        ]

    def _facts(self, name: str) -> dict[str, str]:
        """None for a folder, which has no size."""
        facts = {}
        self._ftp.voidcmd("TYPE I")
        for fact, command in ("size", "SIZE"), ("modify", "MDTM"):
            try:
                facts[fact] = self._ftp.sendcmd(f"{command} {_sent(name)}")[4:].strip()
            except ftplib.error_perm as error:
                if not str(error).startswith("550"):
                    facts["unsupported"] = command
        return facts if "size" in facts or "unsupported" in facts else {}

    def download(self, name: str, write: Callable[[bytes], object]) -> None:
        self._ftp.retrbinary(f"RETR {_sent(name)}", write, blocksize=1 << 16)


def _log_in(ftp: ftplib.FTP, username: str, password: str) -> None:
    """The text of a reply to the login is never shown, as some servers echo the password."""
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
        if not isinstance(ftp, ftplib.FTP_TLS) and _ASKS_FOR_TLS.search(str(error).replace(password, "")):
            raise FetchError(f"{ftp.host} requires TLS ({code}); begin the url with ftps://") from None
        if isinstance(error, ftplib.error_perm):
            raise FetchError(f"{ftp.host} refused the login ({code})") from None
        raise InterruptedFetchError(f"{ftp.host} cannot take a login now ({code})") from None
    if isinstance(ftp, ftplib.FTP_TLS):
        ftp.prot_p()


@contextmanager
def connect(source: Source, credentials: Credentials, limits: Limits) -> Iterator[Ftp]:
    url = urlsplit(source.url)
    try:
        if url.scheme == "ftps":
            context = ssl.create_default_context(cafile=source.ca_file or None)
            ftp: _Plain = _ResumingTls(context=context, timeout=source.timeout, encoding="latin-1")
        else:
            ftp = _Plain(timeout=source.timeout, encoding="latin-1")
        ftp.limits = limits
        with closing(ftp):
            ftp.connect(url.hostname or "", url.port or 21)
            _log_in(ftp, _sent(credentials.username or unquote(url.username or "")), _sent(credentials.password))
            if url.path.strip("/"):
                ftp.cwd(_sent(unquote(url.path)))
            yield Ftp(ftp)
    except ssl.SSLCertVerificationError as error:
        raise FetchError(
            f"the certificate of {url.hostname} is not trusted ({error.verify_message}); set ca_file"
        ) from None
    except ftplib.error_perm as error:
        raise FetchError(f"{url.hostname} answered {error}") from None
    except ftplib.all_errors as error:
        raise InterruptedFetchError(f"{url.hostname}: {str(error) or 'the connection was closed'}") from None

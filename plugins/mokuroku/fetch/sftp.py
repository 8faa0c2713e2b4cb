"""SFTP. The host's key must already be in known_hosts."""

import socket
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import unquote, urlsplit

import paramiko
from paramiko.sftp import CMD_NAME

from mokuroku.fetch.known_hosts import KnownHosts
from mokuroku.fetch.limits import Limits
from mokuroku.fetch.remote import Credentials, FetchError, InterruptedFetchError, RemoteFile
from mokuroku.settings import Source


class _Names(paramiko.Message):
    """OpenSSH sends a name's bytes as they are, so they may be Shift_JIS."""

    def get_text(self) -> str:
        return self.get_binary().decode("utf-8", "surrogateescape")


class _Client(paramiko.SFTPClient):
    """paramiko has no public way to see a listing as it arrives, or to read a name that is not UTF-8."""

    limits: Limits

    def _request(self, kind: int, *arguments: object) -> tuple[int, paramiko.Message]:
        answer, message = super()._request(kind, *arguments)  # type: ignore[misc]
        if answer == CMD_NAME:
            self.limits.count_listed(len(names := message.get_remainder()))
            message = _Names(names)
        return answer, message


def _sent(name: str) -> bytes:
    return name.encode("utf-8", "surrogateescape")


def _time(seconds: int | None) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if seconds else None


class Sftp:
    def __init__(self, client: paramiko.SFTPClient, folder: bytes) -> None:
        self._client, self._folder = client, folder

    def _path(self, name: str) -> bytes:
        return self._folder.rstrip(b"/") + b"/" + _sent(name)

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        listing = self._client.listdir_attr(self._folder)  # type: ignore[arg-type]
        entries = ((each.filename, self._followed(each)) for each in listing if wanted(each.filename))
        return [
            RemoteFile(name, facts.st_size, str(facts.st_mtime or ""), _time(facts.st_mtime))
            for name, facts in entries
            if facts and stat.S_IFMT(facts.st_mode or 0) in (0, stat.S_IFREG)
        ]

    def _followed(self, entry: paramiko.SFTPAttributes) -> paramiko.SFTPAttributes | None:
        """A link is listed with its own size and time. None if it leads nowhere."""
        if not stat.S_ISLNK(entry.st_mode or 0):
            return entry
        try:
            return self._client.stat(self._path(entry.filename))
        except (FileNotFoundError, PermissionError):
            return None

    def download(self, name: str, write: Callable[[bytes], object]) -> None:
        with self._client.open(self._path(name)) as file:
            file.prefetch(max_concurrent_requests=64)
            while chunk := file.read(1 << 20):
                write(chunk)


@contextmanager
def connect(source: Source, credentials: Credentials, limits: Limits) -> Iterator[Sftp]:
    url, known_hosts = urlsplit(source.url), Path(source.known_hosts).expanduser()
    try:
        trusted = KnownHosts(known_hosts, url.hostname or "", url.port or 22)
        with (
            socket.create_connection((url.hostname or "", url.port or 22), source.timeout) as connection,
            closing(paramiko.SSHClient()) as ssh,
        ):
            limits.watch(connection)
            ssh.set_missing_host_key_policy(trusted)
            ssh.connect(
                url.hostname or "",
                url.port or 22,
                credentials.username or unquote(url.username or "") or None,
                credentials.password or None,
                key_filename=source.key_file or None,
                sock=connection,
                transport_factory=trusted.transport,
                allow_agent=False,
                look_for_keys=False,
                **dict.fromkeys(["timeout", "banner_timeout", "auth_timeout", "channel_timeout"], source.timeout),  # type: ignore[arg-type]
            )
            channel = ssh.get_transport().open_session(timeout=source.timeout)  # type: ignore[union-attr]
            channel.settimeout(source.timeout)
            channel.invoke_subsystem("sftp")
            client = _Client(channel)
            client.limits = limits
            yield Sftp(client, _sent(unquote(url.path, errors="surrogateescape") or "."))
    except paramiko.AuthenticationException:
        raise FetchError(f"{url.hostname} refused the login") from None
    except UnicodeDecodeError:
        raise FetchError(f"{url.hostname} reported an error in words that are not UTF-8") from None
    except (FileNotFoundError, PermissionError) as error:
        raise FetchError(f"{url.hostname}{url.path}: {error}") from None
    except (paramiko.SSHException, paramiko.SFTPError, OSError, EOFError) as error:
        raise InterruptedFetchError(f"{url.hostname}: {str(error) or type(error).__name__}") from None

"""Fetches files over SFTP, from a server whose host key is already in known_hosts."""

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
from mokuroku.fetch.remote import Credentials, FetchError, RemoteFile, TransientFetchError
from mokuroku.settings import Source


class _ListingMessage(paramiko.Message):
    """A listing whose names need not be UTF-8. OpenSSH sends their bytes as they are, so they may be Shift_JIS."""

    def get_text(self) -> str:
        return self.get_binary().decode("utf-8", "surrogateescape")


class _LimitedClient(paramiko.SFTPClient):
    """An SFTP client that limits a listing's size and accepts any name in it. paramiko has no hook for either."""

    limits: Limits

    def _request(self, kind: int, *arguments: object) -> tuple[int, paramiko.Message]:
        answer, message = super()._request(kind, *arguments)  # type: ignore[misc]
        if answer == CMD_NAME:
            names = message.get_remainder()
            self.limits.count_listing_bytes(len(names))
            message = _ListingMessage(names)
        return answer, message


def _to_wire(name: str) -> bytes:
    return name.encode("utf-8", "surrogateescape")


def _remote_file(name: str, attributes: paramiko.SFTPAttributes) -> RemoteFile:
    if not attributes.st_mtime:
        return RemoteFile(name, attributes.st_size, modified="")
    sent_at = datetime.fromtimestamp(attributes.st_mtime, UTC)
    return RemoteFile(name, attributes.st_size, str(attributes.st_mtime), sent_at)


def _is_regular_file(attributes: paramiko.SFTPAttributes) -> bool:
    """Return whether an entry is a regular file. It is taken for one if the server gives no type."""
    return stat.S_IFMT(attributes.st_mode or 0) in (0, stat.S_IFREG)


class SftpRemote:
    """Implements `Remote` for one folder of an SFTP server."""

    def __init__(self, client: paramiko.SFTPClient, folder: bytes) -> None:
        self._client = client
        self._folder = folder

    def _path(self, name: str) -> bytes:
        return self._folder.rstrip(b"/") + b"/" + _to_wire(name)

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        listing = self._client.listdir_attr(self._folder)  # type: ignore[arg-type]
        files = []
        for entry in listing:
            if wanted(entry.filename):
                attributes = self._follow_link(entry)
                if attributes and _is_regular_file(attributes):
                    files.append(_remote_file(entry.filename, attributes))
        return files

    def _follow_link(self, entry: paramiko.SFTPAttributes) -> paramiko.SFTPAttributes | None:
        """Return an entry's attributes, or those of its target if it is a link. Return None for a broken link."""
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
def connect(source: Source, credentials: Credentials, limits: Limits) -> Iterator[SftpRemote]:
    """Connect, check the host key and log in. Any error of paramiko's becomes a FetchError."""
    url = urlsplit(source.url)
    host, port = url.hostname or "", url.port or 22
    try:
        known_hosts = KnownHosts(Path(source.known_hosts).expanduser(), host, port)
        with (
            socket.create_connection((host, port), source.timeout) as connection,
            closing(paramiko.SSHClient()) as ssh,
        ):
            limits.watch(connection)
            ssh.set_missing_host_key_policy(known_hosts)
            ssh.connect(
                host,
                port,
                username=credentials.username or unquote(url.username or "") or None,
                password=credentials.password or None,
                key_filename=source.key_file or None,
                sock=connection,
                transport_factory=known_hosts.make_transport,
                allow_agent=False,
                look_for_keys=False,
                timeout=source.timeout,
                banner_timeout=source.timeout,
                auth_timeout=source.timeout,
                channel_timeout=source.timeout,
            )
            channel = ssh.get_transport().open_session(timeout=source.timeout)  # type: ignore[union-attr]
            channel.settimeout(source.timeout)
            channel.invoke_subsystem("sftp")
            client = _LimitedClient(channel)
            client.limits = limits
            yield SftpRemote(client, _to_wire(unquote(url.path, errors="surrogateescape") or "."))
    except paramiko.AuthenticationException:
        raise FetchError(f"{url.hostname} refused the login") from None
    except UnicodeDecodeError:
        raise FetchError(f"{url.hostname} reported an error in words that are not UTF-8") from None
    except (FileNotFoundError, PermissionError) as error:
        raise FetchError(f"{url.hostname}{url.path}: {error}") from None
    except (paramiko.SSHException, paramiko.SFTPError, OSError, EOFError) as error:
        raise TransientFetchError(f"{url.hostname}: {str(error) or type(error).__name__}") from None

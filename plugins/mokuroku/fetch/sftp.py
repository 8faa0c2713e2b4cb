"""SFTP. The host's key must already be in known_hosts."""

import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import unquote, urlsplit

import paramiko

from mokuroku.fetch.remote import Credentials, FetchError, InterruptedFetchError, RemoteFile
from mokuroku.settings import Source


class _RefuseUnknownHost(paramiko.MissingHostKeyPolicy):
    def missing_host_key(self, client: paramiko.SSHClient, hostname: str, key: paramiko.PKey) -> None:
        raise FetchError(f"the host key of {hostname} ({key.fingerprint}) is not in known_hosts; check it, and add it")


def _time(seconds: int | None) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if seconds else None


class Sftp:
    def __init__(self, client: paramiko.SFTPClient) -> None:
        self._client = client

    def list(self, wanted: Callable[[str], bool], expected: Iterable[str]) -> list[RemoteFile]:
        return [
            RemoteFile(each.filename, each.st_size, str(each.st_mtime or ""), _time(each.st_mtime))
            for each in self._client.listdir_attr()
            if wanted(each.filename) and not stat.S_ISDIR(each.st_mode or 0)
        ]

    def download(self, name: str, write: Callable[[bytes], object]) -> None:
        with self._client.open(name) as file:
            file.prefetch(max_concurrent_requests=64)
            while chunk := file.read(1 << 20):
                write(chunk)


@contextmanager
def connect(source: Source, credentials: Credentials) -> Iterator[Sftp]:
    url, known_hosts = urlsplit(source.url), Path(source.known_hosts).expanduser()
    try:
        with closing(paramiko.SSHClient()) as ssh:
            if known_hosts.exists():
                ssh.load_system_host_keys(str(known_hosts))
            ssh.set_missing_host_key_policy(_RefuseUnknownHost())
            ssh.connect(
                url.hostname or "",
                url.port or 22,
                credentials.username or unquote(url.username or "") or None,
                credentials.password or None,
                key_filename=source.key_file or None,
                allow_agent=False,
                look_for_keys=False,
                **dict.fromkeys(["timeout", "banner_timeout", "auth_timeout", "channel_timeout"], source.timeout),  # type: ignore[arg-type]
            )
            client = ssh.open_sftp()
            client.sock.settimeout(source.timeout)
            client.chdir(unquote(url.path) or ".")
            yield Sftp(client)
    except paramiko.BadHostKeyException:
        raise FetchError(f"the host key of {url.hostname} is not the one in {known_hosts}") from None
    except paramiko.AuthenticationException:
        raise FetchError(f"{url.hostname} refused the login") from None
    except UnicodeDecodeError:
        raise FetchError(f"{url.hostname} lists a name that is not UTF-8, which SFTP requires") from None
    except (FileNotFoundError, PermissionError) as error:
        raise FetchError(f"{url.hostname}{url.path}: {error}") from None
    except (paramiko.SSHException, paramiko.SFTPError, OSError, EOFError) as error:
        raise InterruptedFetchError(f"{url.hostname}: {str(error) or type(error).__name__}") from None

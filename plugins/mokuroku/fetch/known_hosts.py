"""OpenSSH's known_hosts file. paramiko's reader fails on a marker, knows no wildcard, and keeps one key of a type."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import paramiko
from paramiko.hostkeys import HostKeyEntry, InvalidHostKey

from mokuroku.fetch.remote import FetchError


def _entry(fields: list[str]) -> HostKeyEntry | None:
    try:
        return HostKeyEntry.from_line(" ".join(fields))
    except (InvalidHostKey, paramiko.SSHException, ValueError):
        return None


def _matches(name: str, pattern: str) -> bool:
    if not pattern.startswith("|1|"):
        return fnmatchcase(name, pattern.lower().replace("[", "[[]"))  # only * and ? are special
    try:
        return paramiko.HostKeys.hash_host(name, pattern) == pattern
    except (AssertionError, ValueError):  # how paramiko refuses a damaged hash
        return False


def _is_for(name: str, patterns: list[str]) -> bool:
    """A pattern that begins with ! outranks the others (sshd(8), SSH_KNOWN_HOSTS FILE FORMAT)."""
    matching = [each for each in patterns if _matches(name, each.removeprefix("!"))]
    return bool(matching) and not any(each.startswith("!") for each in matching)


class KnownHosts(paramiko.MissingHostKeyPolicy):
    """Trusts one host's plain keys that are not revoked. The client is given none, so it asks this about each."""

    def __init__(self, path: Path, host: str, port: int) -> None:
        try:
            text = path.read_text("utf-8", "replace") if path.exists() else ""
        except OSError as error:
            raise FetchError(f"cannot read known_hosts, {path}: {error.strerror}") from None
        name = host if port == 22 else f"[{host}]:{port}"
        lines = [fields for line in text.splitlines() if (fields := line.split())]
        its = [fields for fields in lines if fields[0][0] not in "#@" and _is_for(name, fields[0].split(","))]
        self._path = path
        self._keys = [entry.key for entry in map(_entry, its) if entry]
        self._revoked = [entry.key for fields in lines if fields[0] == "@revoked" and (entry := _entry(fields[1:]))]
        self._has_authority = any(fields[0] == "@cert-authority" for fields in lines)

    def transport(self, connection: Any, /, **options: Any) -> paramiko.Transport:
        """A server has keys of several types, and shows the one that is asked for first."""
        transport = paramiko.Transport(connection, **options)
        known = {key.get_name() for key in self._keys if key not in self._revoked}
        security = transport.get_security_options()
        security.key_types = sorted(
            security.key_types, key=lambda each: ("ssh-rsa" if each.startswith("rsa-") else each) not in known
        )
        return transport

    def missing_host_key(self, client: paramiko.SSHClient, hostname: str, key: paramiko.PKey) -> None:
        subject = f"the host key of {hostname}"
        if key in self._revoked:
            raise FetchError(f"{subject} ({key.fingerprint}) is revoked in known_hosts")
        if key in self._keys:
            return
        if self._keys:
            raise FetchError(f"{subject} is not the one in {self._path}; ask the supplier about {key.fingerprint}")
        remark = ", whose @cert-authority lines are not used" if self._has_authority else ""
        raise FetchError(f"{subject} ({key.fingerprint}) is not in known_hosts{remark}; check it, and add it")

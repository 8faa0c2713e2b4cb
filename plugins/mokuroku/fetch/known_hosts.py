"""Checks an SFTP server's host key against OpenSSH's known_hosts file.

paramiko's own reader fails on a marker such as @revoked, knows no wildcards, and keeps only one key of each type.
"""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import paramiko
from paramiko.hostkeys import HostKeyEntry, InvalidHostKey

from mokuroku.fetch.remote import FetchError


def _parse_key(fields: list[str]) -> paramiko.PKey | None:
    """Return the key on a line of known_hosts, or None if it is damaged or of an unknown type."""
    try:
        entry = HostKeyEntry.from_line(" ".join(fields))
    except (InvalidHostKey, paramiko.SSHException, ValueError):
        return None
    return entry.key if entry else None


def _matches(name: str, pattern: str) -> bool:
    """Return whether a host name matches one pattern, which is a glob or a hashed name."""
    if not pattern.startswith("|1|"):
        return fnmatchcase(name, pattern.lower().replace("[", "[[]"))  # only * and ? are special
    try:
        return paramiko.HostKeys.hash_host(name, pattern) == pattern
    except (AssertionError, ValueError):  # how paramiko refuses a damaged hash
        return False


def _covers_host(name: str, patterns: list[str]) -> bool:
    """Return whether a line's patterns cover a host. A matching pattern that begins with ! excludes it (sshd(8))."""
    matching = [pattern for pattern in patterns if _matches(name, pattern.removeprefix("!"))]
    return bool(matching) and not any(pattern.startswith("!") for pattern in matching)


class KnownHosts(paramiko.MissingHostKeyPolicy):
    """Trusts the plain keys of one host that are not revoked.

    The SSH client is given no keys of its own, so it calls `missing_host_key` for every key that a server shows.
    """

    def __init__(self, path: Path, host: str, port: int) -> None:
        try:
            text = path.read_text("utf-8", "replace") if path.exists() else ""
        except OSError as error:
            raise FetchError(f"cannot read known_hosts, {path}: {error.strerror}") from None
        name = host if port == 22 else f"[{host}]:{port}"
        self._path = path
        self._keys: list[paramiko.PKey] = []
        self._revoked: list[paramiko.PKey] = []
        self._has_authority = False
        for line in text.splitlines():
            match line.split():
                case ["@cert-authority", *_]:
                    self._has_authority = True
                case ["@revoked", *fields]:
                    if key := _parse_key(fields):
                        self._revoked.append(key)
                case [hosts, *fields] if not hosts.startswith(("#", "@")):
                    if _covers_host(name, hosts.split(",")) and (key := _parse_key([hosts, *fields])):
                        self._keys.append(key)

    def make_transport(self, connection: Any, /, **options: Any) -> paramiko.Transport:
        """Return a transport that prefers the key types in known_hosts, as a server shows the first it can."""
        transport = paramiko.Transport(connection, **options)
        known_types = {key.get_name() for key in self._keys if key not in self._revoked}

        def is_unknown(algorithm: str) -> bool:
            key_type = "ssh-rsa" if algorithm.startswith("rsa-") else algorithm
            return key_type not in known_types

        security = transport.get_security_options()
        security.key_types = sorted(security.key_types, key=is_unknown)
        return transport

    def missing_host_key(self, client: paramiko.SSHClient, hostname: str, key: paramiko.PKey) -> None:
        """Accept a trusted key, and raise FetchError for any other."""
        subject = f"the host key of {hostname}"
        if key in self._revoked:
            raise FetchError(f"{subject} ({key.fingerprint}) is revoked in known_hosts")
        if key in self._keys:
            return
        if self._keys:
            raise FetchError(f"{subject} is not the one in {self._path}; ask the supplier about {key.fingerprint}")
        remark = ", whose @cert-authority lines are not used" if self._has_authority else ""
        raise FetchError(f"{subject} ({key.fingerprint}) is not in known_hosts{remark}; check it, and add it")

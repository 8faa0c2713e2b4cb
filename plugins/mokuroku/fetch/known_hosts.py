"""OpenSSH's known_hosts file. paramiko's own reader fails on a line with a marker, and on a damaged one."""

from pathlib import Path

import paramiko
from paramiko.hostkeys import HostKeyEntry, InvalidHostKey

from mokuroku.fetch.remote import FetchError


def _entry(fields: list[str]) -> HostKeyEntry | None:
    try:
        return HostKeyEntry.from_line(" ".join(fields))
    except (InvalidHostKey, paramiko.SSHException, ValueError):
        return None


class KnownHosts(paramiko.MissingHostKeyPolicy):
    """Trusts the plain keys that are not revoked, and refuses every other host."""

    def __init__(self, path: Path) -> None:
        try:
            text = path.read_text("utf-8", "replace") if path.exists() else ""
        except OSError as error:
            raise FetchError(f"cannot read known_hosts, {path}: {error.strerror}") from None
        lines = [fields for line in text.splitlines() if (fields := line.split())]
        self._entries = [entry for fields in lines if fields[0][0] not in "#@" and (entry := _entry(fields))]
        self._revoked = [entry.key for fields in lines if fields[0] == "@revoked" and (entry := _entry(fields[1:]))]
        self._has_authority = any(fields[0] == "@cert-authority" for fields in lines)

    def apply_to(self, client: paramiko.SSHClient) -> None:
        for entry in reversed(self._entries):  # so that a host's first key of each type is the one that stays
            if entry.key not in self._revoked:
                for name in entry.hostnames:
                    client.get_host_keys().add(name, entry.key.get_name(), entry.key)
        client.set_missing_host_key_policy(self)

    def missing_host_key(self, client: paramiko.SSHClient, hostname: str, key: paramiko.PKey) -> None:
        subject = f"the host key of {hostname} ({key.fingerprint})"
        if key in self._revoked:
            raise FetchError(f"{subject} is revoked in known_hosts")
        remark = ", whose @cert-authority lines are not used" if self._has_authority else ""
        raise FetchError(f"{subject} is not in known_hosts{remark}; check it, and add it")

"""vsftpd and OpenSSH, on loopback. Neither runs as root, so each knows one account and changes no other."""

import os
import pwd
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tests.support.servers import free_port, listening, open_folder, program, require, running, wait_for
from tests.support.suppliers import PASSWORD

# Not `nobody`, which systemd presents to sshd as a locked account.
_ACCOUNT = pwd.getpwnam("daemon") if os.geteuid() == 0 else pwd.getpwuid(os.geteuid())


class Daemon(NamedTuple):
    url: str
    """With the name of the account."""
    trust: str
    """The lines of mokuroku.toml that make this server trusted, and that let us in."""
    folder: Path
    """Its keys and its log, and `files`, which it serves."""
    login: str
    """What its log says of each."""

    @property
    def logins(self):
        return (self.folder / "log").read_text("latin-1").count(self.login)


def _make(folder, command):
    subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)


@contextmanager
def _started(folder, port, *command):
    (folder / "files").mkdir()
    (folder / "log").touch()
    for path in folder, *folder.iterdir():
        shutil.chown(path, _ACCOUNT.pw_uid)
    account = {"user": _ACCOUNT.pw_uid, "group": _ACCOUNT.pw_gid, "extra_groups": []} if os.geteuid() == 0 else {}
    with running(subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, **account)) as process:
        wait_for(lambda: process.poll() is not None or listening(port), seconds=20, pause=0.02)
        assert process.poll() is None, (folder / "log").read_text()
        yield


@contextmanager
def vsftpd(tls=False):
    daemon, port = program("vsftpd"), free_port()
    with open_folder() as folder:
        (folder / "passwords").write_text(f"{PASSWORD}\n")
        lines = (
            f"listen=YES listen_address=127.0.0.1 listen_port={port} run_as_launching_user=YES seccomp_sandbox=NO "
            f"anon_root={folder}/files secure_email_list_enable=YES email_password_file={folder}/passwords "
            f"xferlog_enable=YES vsftpd_log_file={folder}/log delay_failed_login=0"
        )
        if tls:
            require("openssl")
            _make(
                folder,
                "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1 "
                "-keyout server.pem -out server.pem",
            )
            lines += (
                f" ssl_enable=YES rsa_cert_file={folder}/server.pem require_ssl_reuse=YES"
                " allow_anon_ssl=YES force_anon_logins_ssl=YES force_anon_data_ssl=YES"
            )
        (folder / "config").write_text("".join(f"{line}\n" for line in lines.split()))
        with _started(folder, port, daemon, folder / "config"):
            url = f"{'ftps' if tls else 'ftp'}://anonymous@127.0.0.1:{port}/"
            yield Daemon(url, f'ca_file = "{folder}/server.pem"' * tls, folder, "OK LOGIN")


@contextmanager
def openssh():
    """It has two host keys, of which one is also signed by an authority, `authority.pub`."""
    daemon, port = program("sshd"), free_port()
    require("ssh-keygen")
    with open_folder() as folder:
        for name, kind in ("host", "ed25519"), ("second", "ecdsa"), ("client", "ed25519"), ("authority", "ed25519"):
            _make(folder, f"ssh-keygen -t {kind} -N '' -f {name}")
        _make(folder, "ssh-keygen -s authority -I supplier -h -n 127.0.0.1 host.pub")
        (folder / "known_hosts").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
        (folder / "config").write_text(
            f"ListenAddress 127.0.0.1:{port}\nPidFile none\nHostKey {folder}/host\nHostKey {folder}/second\n"
            f"HostCertificate {folder}/host-cert.pub\nAuthorizedKeysFile {folder}/client.pub\nStrictModes no\n"
            "AuthenticationMethods publickey\nDisableForwarding yes\n"
            "Subsystem sftp internal-sftp\nForceCommand internal-sftp -R\n"
        )
        with _started(folder, port, daemon, "-D", "-f", folder / "config", "-E", folder / "log"):
            trust = f'known_hosts = "{folder}/known_hosts"\nkey_file = "{folder}/client"'
            yield Daemon(f"sftp://{_ACCOUNT.pw_name}@127.0.0.1:{port}{folder}/files", trust, folder, "Accepted")

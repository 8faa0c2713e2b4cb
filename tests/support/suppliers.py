"""Suppliers' servers on loopback: FTP and FTPS (pyftpdlib), SFTP (paramiko), HTTP and HTTPS.

Each serves a folder, and can be told to drop the connection in the middle of its next downloads, or to trickle.
"""

import base64
import os
import socket
import ssl
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from http.server import BaseHTTPRequestHandler, SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import paramiko
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler, TLS_FTPHandler
from pyftpdlib.ioloop import IOLoop
from pyftpdlib.servers import FTPServer

from tests.support.servers import skip_if_quick

USER, PASSWORD = "library", "s3cret-passw0rd"


@dataclass
class Supplier:
    url: str = ""
    trust: str = ""
    """The line of mokuroku.toml that makes this server trusted."""
    drops: int = 0
    absent: int = 404
    logins: int = 0
    trickles: str = ""
    """The name of a file to send very slowly, or "listing"."""

    def drops_now(self):
        self.drops, due = max(self.drops - 1, 0), self.drops > 0
        return due


class _Trickle:
    """A byte at a time, for ever."""

    def more(self):
        time.sleep(0.02)
        return b"x"


def _certificate(folder):
    path = folder.parent / "server.pem"
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*command.split(), "-keyout", path, "-out", path], check=True, capture_output=True)
    return str(path)


@contextmanager
def _in_thread(serve, stop):
    skip_if_quick()
    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop()
        thread.join(10)


@contextmanager
def ftp(folder, tls=False, mlsd=True):
    supplier, stopping = Supplier(), threading.Event()

    class Handler(TLS_FTPHandler if tls else FTPHandler):
        authorizer, auth_failed_timeout, use_sendfile = DummyAuthorizer(), 0, False

        def on_login(self, _):
            supplier.logins += 1

        def push_dtp_data(self, data, isproducer=False, file=None, cmd=None):
            if supplier.trickles == (Path(file.name).name if file else "listing"):
                data, isproducer = _Trickle(), True
            if cmd == "RETR" and supplier.drops_now():  # half the file, and then a success reply
                data, isproducer = file.read(os.fstat(file.fileno()).st_size // 2), False
            super().push_dtp_data(data, isproducer, file, cmd)

    Handler.authorizer.add_user(USER, PASSWORD, str(folder))
    if not mlsd:
        Handler.proto_cmds = {name: each for name, each in Handler.proto_cmds.items() if name != "MLSD"}
    if tls:
        Handler.certfile, Handler.ssl_context = _certificate(folder), None
        Handler.tls_control_required = Handler.tls_data_required = True
        supplier.trust = f'ca_file = "{Handler.certfile}"'
    server = FTPServer(("127.0.0.1", 0), Handler, ioloop=IOLoop())
    supplier.url = f"{'ftps' if tls else 'ftp'}://127.0.0.1:{server.address[1]}/"

    def serve():
        while not stopping.is_set():
            server.serve_forever(timeout=0.02, blocking=False, handle_exit=False)
        server.close_all()

    with _in_thread(serve, stopping.set):
        yield supplier


@contextmanager
def http(folder, tls=False):
    supplier = Supplier()

    class Handler(SimpleHTTPRequestHandler):
        def send_head(self):
            if supplier.trickles == "listing":
                with suppress(OSError):
                    self.wfile.write(b"HTTP/1.0 200 OK\r\nServer: ")
                    while True:
                        self.wfile.write(_Trickle().more())
                return None
            if self.headers["Authorization"] != f"Basic {base64.b64encode(f'{USER}:{PASSWORD}'.encode()).decode()}":
                return self.send_error(401)
            return super().send_head() if (folder / self.path[1:]).exists() else self.send_error(supplier.absent)

        def copyfile(self, source, out):
            content = source.read()
            if supplier.trickles == self.path[1:]:
                with suppress(OSError):
                    for _ in content:
                        out.write(_Trickle().more())
                return
            out.write(content[: len(content) // 2] if supplier.drops_now() else content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
        if tls:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate := _certificate(folder))
            server.socket, supplier.trust = (
                context.wrap_socket(server.socket, server_side=True),
                f'ca_file = "{certificate}"',
            )
        supplier.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}/"
        with _in_thread(partial(server.serve_forever, 0.02), server.shutdown):
            yield supplier


@contextmanager
def web_script(answer):
    """`answer(request)` gives the status, the headers, and the body as bytes or as an iterable of them."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, headers, body = answer(self)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            if self.command == "GET":
                with suppress(OSError):
                    self.wfile.writelines([body] if isinstance(body, bytes) else body)

        def do_HEAD(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with (
        ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server,
        _in_thread(partial(server.serve_forever, 0.02), server.shutdown),
    ):
        yield Supplier(f"http://127.0.0.1:{server.server_port}/")


@contextmanager
def sftp(folder, lists_also=None):
    """`lists_also` maps further names to put in the listing to the files behind them."""
    supplier, key, transports = Supplier(), paramiko.ECDSAKey.generate(), []

    def files():
        return {path.name: path for path in folder.iterdir()} | (lists_also or {})

    class Login(paramiko.ServerInterface):
        def check_auth_password(self, *login):
            supplier.logins += 1
            return paramiko.AUTH_SUCCESSFUL if login == (USER, PASSWORD) else paramiko.AUTH_FAILED

        def check_channel_request(self, *_):
            return paramiko.OPEN_SUCCEEDED

    class Download(paramiko.SFTPHandle):
        def stat(self):
            return paramiko.SFTPAttributes.from_stat(os.fstat(self.readfile.fileno()))

        def read(self, offset, length):
            if supplier.trickles == Path(self.readfile.name).name:
                return _Trickle().more()
            if offset and supplier.drops_now():
                transports[-1].close()
            return super().read(offset, length)

    class Entry(paramiko.SFTPAttributes):
        def asbytes(self):
            return b"-rw-r--r-- " + self.filename

    class Files(paramiko.SFTPServerInterface):
        def list_folder(self, _):
            if supplier.trickles == "listing":
                time.sleep(3)
            return [Entry.from_stat(path.lstat(), os.fsencode(name)) for name, path in files().items()]

        def stat(self, path):
            target = files().get(path.removeprefix("/"), folder)
            return paramiko.SFTPAttributes.from_stat(target.stat()) if target.exists() else paramiko.SFTP_NO_SUCH_FILE

        def open(self, path, flags, _):
            handle = Download(flags)
            handle.readfile = files()[path.removeprefix("/")].open("rb")
            return handle

    class Request(paramiko.Message):
        def get_text(self):
            return os.fsdecode(self.get_binary())

    class Server(paramiko.SFTPServer):
        """Takes names as bytes, as OpenSSH does."""

        def _process(self, kind, number, message):
            super()._process(kind, number, Request(message.get_remainder()))

    def serve():
        with suppress(OSError):
            while True:
                transports.append(transport := paramiko.Transport(listener.accept()[0]))
                transport.add_server_key(key)
                transport.set_subsystem_handler("sftp", Server, Files)
                transport.start_server(threading.Event(), Login())

    with socket.create_server(("127.0.0.1", 0)) as listener:
        port, known_hosts = listener.getsockname()[1], folder.parent / "known_hosts"
        known_hosts.write_text(f"[127.0.0.1]:{port} {key.get_name()} {key.get_base64()}\n")
        supplier.url, supplier.trust = f"sftp://127.0.0.1:{port}/", f'known_hosts = "{known_hosts}"'
        with _in_thread(serve, partial(listener.shutdown, socket.SHUT_RDWR)):
            yield supplier
    for transport in transports:
        transport.close()


@contextmanager
def drop_folder(folder):
    yield Supplier(str(folder))


KINDS = {
    "folder": drop_folder,
    "ftp": ftp,
    "ftp without MLSD": partial(ftp, mlsd=False),
    "ftps": partial(ftp, tls=True),
    "sftp": sftp,
    "http": http,
    "https": partial(http, tls=True),
}

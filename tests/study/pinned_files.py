"""A manifest of small files, in place of the public ones, and a server for them on loopback."""

import contextlib
import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import unquote

from copulalib.study.data import pinned

REPOSITORY, COMMIT = "owner/repo", "c0ffee"


def pin(monkeypatch, entries, **facts):
    """Make `entries`, {name: {path: bytes}}, the manifest, with the files in `copy`."""
    sources = {}
    for name, files in entries.items():
        sums = {path: hashlib.sha256(data).hexdigest() for path, data in files.items()}
        sources[name] = pinned.Source(f"Maker of {name}", "MIT", REPOSITORY, COMMIT, sums, **facts)
        for path, data in files.items():
            file = Path("copy", REPOSITORY, path)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(data)
    monkeypatch.setattr(pinned, "manifest", lambda: sources)
    monkeypatch.setenv(pinned.FOLDER_VARIABLE, "copy")


def download_from(monkeypatch, port):
    monkeypatch.setattr(pinned, "ADDRESS", f"http://127.0.0.1:{port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv(pinned.FOLDER_VARIABLE)


@contextlib.contextmanager
def serving(monkeypatch, missing_bytes=0):
    """Serve `copy` at its pinned addresses. Yields the list of paths that were asked for."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            file = Path("copy", unquote(self.path[1:]).replace(f"/{COMMIT}/", "/"))
            if not file.is_file():
                return self.send_error(404)
            self.send_response(200)
            self.send_header("Content-Length", str(file.stat().st_size + missing_bytes))
            self.end_headers()
            self.wfile.write(file.read_bytes())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        download_from(monkeypatch, server.server_port)
        try:
            yield asked
        finally:
            server.shutdown()

import hashlib
import lzma
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from rvlib import data
from rvlib.data import download, pinned

BODY = b"date,value\n" + b"2020-01-02,1\n" * 100
NAME = "daily/series.csv"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        script = self.server.script
        step = script.pop(0) if len(script) > 1 else script[0]
        self.server.seen += 1
        if step == "slow":
            time.sleep(1)
            return
        self.send_response(step if isinstance(step, int) else 200)
        if step == 429:
            self.send_header("Retry-After", "0")
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        self.wfile.write({"cut": BODY[:50], "altered": BODY[::-1]}.get(step, BODY))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, fresh_cache):
    local = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    local.script, local.seen = [200], 0
    threading.Thread(target=local.serve_forever, args=(0.01,), daemon=True).start()
    local.source = {
        "url": f"http://127.0.0.1:{local.server_port}/series.csv",
        "sha256": hashlib.sha256(BODY).hexdigest(),
    }
    monkeypatch.setattr(pinned, "registry", lambda: {NAME: local.source})
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    monkeypatch.delenv("RVLIB_OFFLINE")
    monkeypatch.delenv("RVLIB_DATA_MIRROR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield local
    local.shutdown()
    local.server_close()


def test_a_file_is_downloaded_once(server):
    assert data.fetch(NAME).read_bytes() == BODY
    assert data.fetch(NAME).read_bytes() == BODY
    assert server.seen == 1


@pytest.mark.parametrize("fault", [429, 503, "cut", "altered"])
def test_a_passing_fault_is_retried(server, fault):
    server.script = [fault, fault, 200]
    assert data.fetch(NAME).read_bytes() == BODY
    assert server.seen == 3


@pytest.mark.parametrize(
    ("fault", "cause", "requests"),
    [(404, "404", 1), (429, "429", 3), ("cut", "cut short", 3), ("altered", "checksum", 3)],
)
def test_a_lasting_fault_is_named_and_leaves_no_file(server, fresh_cache, fault, cause, requests):
    server.script = [fault]
    with pytest.raises(OSError, match=cause):
        data.fetch(NAME)
    assert server.seen == requests
    assert not [path for path in fresh_cache.rglob("*") if path.is_file()]


def test_a_silent_server_times_out(server, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUT", 0.1)
    server.script = ["slow"]
    with pytest.raises(OSError, match="did not answer"):
        data.fetch(NAME)


def test_a_damaged_cached_file_is_replaced(server):
    data.fetch(NAME).write_bytes(b"damaged")
    assert data.fetch(NAME).read_bytes() == BODY


@pytest.mark.parametrize(
    ("ending", "content", "requests"),
    [("", BODY, 0), (".xz", lzma.compress(BODY), 0), ("", b"wrong", 1), (".xz", b"wrong", 1)],
    ids=["plain", "packed", "wrong", "not packed"],
)
def test_an_intact_mirror_comes_first(server, tmp_path, monkeypatch, ending, content, requests):
    (tmp_path / "daily").mkdir()
    (tmp_path / f"{NAME}{ending}").write_bytes(content)
    monkeypatch.setenv("RVLIB_DATA_MIRROR", str(tmp_path))
    assert data.fetch(NAME).read_bytes() == BODY
    assert server.seen == requests


def test_auto_falls_back_only_if_the_files_cannot_be_reached(server):
    assert data.resolve_mode("auto", ["daily/*"]) == "public"
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        server.source["url"] = f"http://127.0.0.1:{deaf.getsockname()[1]}/series.csv"
        assert data.resolve_mode("auto", ["daily/*"]) == "bundled"
        assert data.resolve_mode("public", ["daily/*"]) == "public"


def test_offline_asks_no_server(server, monkeypatch):
    monkeypatch.setenv("RVLIB_OFFLINE", "1")
    assert data.resolve_mode("auto", [NAME]) == "bundled"
    with pytest.raises(OSError, match="RVLIB_OFFLINE"):
        data.fetch(NAME)
    assert server.seen == 0


def test_an_unknown_file_gets_the_nearest_name():
    with pytest.raises(ValueError, match=r"Did you mean 'daily/vix-daily\.csv'"):
        data.fetch("daily/vix_daily.csv")


def test_every_source_is_pinned_to_a_commit():
    sources = data.sources()
    assert sources["url"].str.contains(r"/[0-9a-f]{40}/").all()
    unchecked = sources.index[sources["sha256"] == ""]
    assert all(name.startswith("monthly/qazizada_") for name in unchecked)

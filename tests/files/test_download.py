import io
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from support import ROOT, lines_of

from nsst.errors import NsstError
from nsst.files import download


def archive_of(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return buffer.getvalue()


@pytest.fixture
def server():
    """Serves the sample as Europarl, and breaks off its first answer halfway."""
    body = archive_of({f"v7/europarl.{end}": (ROOT / "data" / f"sample.{end}").read_bytes() for end in ("de", "en")})

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            start = int(self.headers.get("Range", "bytes=0-")[6:-1])
            self.server.requests.append((self.path, start))
            self.send_response(206 if start else 200)
            self.send_header("Content-Length", str(len(body) - start))
            self.end_headers()
            self.wfile.write(body[start:] if start else body[:5000])

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_a_broken_download_resumes_and_gets_the_reports_split(nsst, server, tmp_path):
    url = f"download.url=http://127.0.0.1:{server.server_port}/{{pair}}.tgz"
    message = nsst("download", "--europarl", "en-de", "--set", url, "--set", "download.directory=files", fails=True)
    assert f"put de-en.tgz, or europarl-v7.de-en.en and europarl-v7.de-en.de, into {tmp_path / 'files'}" in message
    nsst("download")
    assert server.requests == [("/de-en.tgz", 0), ("/de-en.tgz", 5000)]
    nsst("clean", "--preset", "report")
    nsst("split")
    cleaned = lines_of(tmp_path / "output/clean/corpus.en")
    assert lines_of(tmp_path / "output/split/test.en") == cleaned[:400]
    assert lines_of(tmp_path / "output/split/train.en") == cleaned[400::20]


def test_members_land_only_at_their_targets(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.tgz").write_bytes(archive_of({"../escape.de": b"text"}))
    download.unpack(tmp_path / "in/a.tgz", {".de": tmp_path / "in/corpus.de"})
    assert sorted(path.name for path in tmp_path.rglob("*.de")) == ["corpus.de"]


def test_missing_damaged_and_oversized_members_are_refused(tmp_path, monkeypatch):
    path, targets = tmp_path / "a.tgz", {".de": tmp_path / "corpus.de"}
    monkeypatch.setattr(download, "MAX_UNPACKED_BYTES", 100)
    for content, message in [
        (archive_of({"a.fr": b"text"}), "no file that ends in .de"),
        (archive_of({"a.de": b"text"})[:30], "cut short"),
        (archive_of({"a.de": bytes(101)}), "limit"),
    ]:
        path.write_bytes(content)
        with pytest.raises(NsstError, match=message):
            download.unpack(path, targets)
    assert not targets[".de"].exists()

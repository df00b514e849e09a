import bz2
import gzip
import io
import lzma
import random
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from support import ROOT, lines_of, write

from nsst.base.files import download
from nsst.errors import NsstError


def archive_of(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return buffer.getvalue()


def noise(seed):
    return random.Random(seed).randbytes(20_000)


OLD, NEW = (archive_of({"a.de": noise(seed), "a.en": noise(seed + 1)}) for seed in (1, 3))
PAGE = b"<!DOCTYPE html><title>Log in</title>"


def flipped(content, position):
    return content[:position] + bytes([content[position] ^ 1]) + content[position + 1 :]


def serving(body, *, tag=None, cut=None, most=None, length=True, obeys_if_range=True, shift=0):
    """A way to answer. It sends only `cut` bytes of what it promises, and promises at `most` so many of a range."""

    def answer(request):
        start = int(request.get("Range", "bytes=0-")[6:-1])
        if obeys_if_range and request.get("If-Range", tag) != tag:
            start = 0
        if start >= len(body):
            return 416, {}, b""
        headers, content = {"ETag": tag} if tag else {}, body
        if start:
            content = body[start + shift :][:most]
            headers["Content-Range"] = f"bytes {start + shift}-{start + shift + len(content) - 1}/{len(body)}"
        if length:
            headers["Content-Length"] = len(content)
        return 206 if start else 200, headers, content[:cut]

    return answer


def replying(status, body=b"", **headers):
    return lambda request: (status, headers, body)


@pytest.fixture
def server(monkeypatch):
    """Gives its `answers` in turn, and the last one from then on."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append((self.path, self.headers["Range"], self.headers["If-Range"]))
            status, headers, body = server.answers[min(len(server.requests), len(server.answers)) - 1](self.headers)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.pauses, server.url = [], [], f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(download, "sleep", server.pauses.append)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def fetch(server, directory, *answers):
    server.answers = answers
    download.download(f"{server.url}/a.tgz", directory / "a.tgz", lambda have, total: None)


def files_in(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


def test_a_broken_download_resumes_and_gets_the_reports_split(nsst, server, tmp_path):
    body = archive_of({f"v7/europarl.{end}": (ROOT / "data" / f"sample.{end}").read_bytes() for end in ("de", "en")})
    server.answers = [serving(body, tag='"1"', cut=5000), replying(503)]
    url = f"download.url={server.url}/{{pair}}.tgz"
    message = nsst("download", "--europarl", "en-de", "--set", url, "--set", "download.directory=files", fails=True)
    assert f"put de-en.tgz, or europarl-v7.de-en.en and europarl-v7.de-en.de, into {tmp_path / 'files'}" in message
    server.answers, server.requests = [serving(body, tag='"1"')], []
    nsst("download")
    assert server.requests == [("/de-en.tgz", "bytes=5000-", '"1"')]
    nsst("clean", "--preset", "report")
    nsst("split")
    cleaned = lines_of(tmp_path / "output/clean/corpus.en")
    assert lines_of(tmp_path / "output/split/test.en") == cleaned[:400]
    assert lines_of(tmp_path / "output/split/train.en") == cleaned[400::20]


BEGUN = serving(NEW, tag='"new"', cut=5000)
WHOLE = serving(NEW, tag='"new"')
PLAIN_OLD, PLAIN_NEW = gzip.decompress(OLD), gzip.decompress(NEW)
# The answers, and the byte from which each request must ask.
RECOVERIES = {
    "changed": ([serving(OLD, tag='"old"', cut=5000), WHOLE], [0, 5000]),
    "changed, If-Range ignored": (
        [serving(OLD, tag='"old"', cut=5000), serving(NEW, tag='"new"', obeys_if_range=False)],
        [0, 5000, 0],
    ),
    "changed, no tag": ([serving(OLD, cut=5000), serving(NEW)], [0, 5000, 0]),
    "weak tag": ([serving(NEW, tag='W/"1"', cut=5000), serving(NEW)], [0, 5000]),
    "short ranges": ([BEGUN, serving(NEW, tag='"new"', most=5000)], list(range(0, len(NEW), 5000))),
    "another range": ([BEGUN, serving(NEW, tag='"new"', shift=-100), WHOLE], [0, 5000, 0]),
    "range ignored": ([BEGUN, replying(200, NEW)], [0, 5000]),
    "cut without a length": ([serving(NEW, cut=5000, length=False), WHOLE], [0, 5000]),
    "cut in the checksum": ([serving(NEW, cut=-3, length=False), WHOLE], [0, len(NEW) - 3]),
    "web page": ([BEGUN, replying(200, PAGE), WHOLE], [0, 5000, 5000]),
    "empty": ([BEGUN, replying(200), WHOLE], [0, 5000, 5000]),
    "damaged": ([serving(flipped(NEW, 9000)), WHOLE], [0, 0]),
    "too long": ([serving(OLD * 2, cut=len(NEW) + 9), serving(NEW)], [0, len(NEW) + 9, 0]),
    "busy": ([replying(503), replying(429), WHOLE], [0, 0, 0]),
}


@pytest.mark.parametrize(("answers", "starts"), RECOVERIES.values(), ids=RECOVERIES)
def test_a_download_gets_past_a_setback(server, tmp_path, answers, starts):
    fetch(server, tmp_path, *answers)
    assert files_in(tmp_path) == {"a.tgz": NEW}
    assert [asked for _, asked, _ in server.requests] == [f"bytes={start}-" if start else None for start in starts]


def test_an_archive_with_neither_tag_nor_checksum_is_not_resumed(server, tmp_path):
    fetch(server, tmp_path, serving(PLAIN_OLD, cut=5000), serving(PLAIN_NEW))
    assert files_in(tmp_path) == {"a.tgz": PLAIN_NEW}


@pytest.mark.parametrize(
    ("answer", "cause", "pauses"),
    [
        (replying(200, PAGE), "a web page", [1, 2, 4]),
        (replying(200, b'{"error": "no"}'), "no archive", [1, 2, 4]),
        (serving(flipped(NEW, 9000)), "damaged", [1, 2, 4]),
        (replying(503, **{"Retry-After": 3}), "503 Service Unavailable", [3, 3, 4]),
        (replying(404), "404 Not Found", []),
    ],
)
def test_a_lasting_failure_is_named_and_leaves_nothing(server, tmp_path, answer, cause, pauses):
    with pytest.raises(download.DownloadError, match=cause):
        fetch(server, tmp_path, answer)
    assert (files_in(tmp_path), server.pauses) == ({}, pauses)


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_flipped_bit_is_refused_and_nothing_unpacked_stays(tmp_path, compress):
    whole = compress(PLAIN_NEW)
    for position in [*range(100, len(whole), 4000), len(whole) - 6]:
        (tmp_path / "a.tgz").write_bytes(flipped(whole, position))
        with pytest.raises(NsstError, match="damaged"):
            download.unpack(tmp_path / "a.tgz", {".de": tmp_path / "corpus.de", ".en": tmp_path / "corpus.en"})
        assert list(files_in(tmp_path)) == ["a.tgz"]


def test_a_good_archive_replaces_the_text_of_a_bad_one(nsst, server, tmp_path):
    options = ["--europarl", "de-en", "--set", "download.directory=.", "--set", f"download.url={server.url}"]
    left_over = write(tmp_path / "europarl-v7.de-en.de", "left over")
    (tmp_path / "de-en.tgz").write_bytes(archive_of({"a.de": b"only one side"}))
    assert "no file that ends in .en" in nsst("download", *options, fails=True)
    assert lines_of(left_over) == ["left over"]
    (tmp_path / "de-en.tgz").write_bytes(NEW)
    nsst("download", *options)
    assert (left_over.read_bytes(), left_over.with_suffix(".en").read_bytes()) == (noise(3), noise(4))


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


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirect_is_followed(server, tmp_path, status):
    fetch(server, tmp_path, replying(status, Location=f"{server.url}/moved.tgz"), serving(NEW))
    assert (tmp_path / "a.tgz").read_bytes() == NEW and server.requests[-1][0] == "/moved.tgz" and not server.pauses

"""A real server for tests, and calls to it."""

import json
import subprocess
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

from support import ENVIRONMENT, NSST

GERMAN = "Er hat das Buch gelesen."
ENGLISH = "He has read the book."
PAIR = {"source": "de", "target": "en"}
JSON = {"Content-Type": "application/json"}


class Server:
    """`nsst serve` in a process of its own. When it is started again, it keeps its address."""

    def __init__(self, *options):
        self.url = "http://127.0.0.1:0"
        self._options = options

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self, *more_options):
        command = [*NSST, "serve", "--port", urlsplit(self.url).port, *self._options, *more_options]
        self._process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=ENVIRONMENT
        )
        self.url = self._process.stdout.readline().strip()
        assert self.url.startswith("http://127.0.0.1:"), self._process.stderr.read()

    def stop(self):
        if self._process.returncode is None:
            self._process.kill()
            assert "Traceback" not in self._process.communicate()[1]


def call(url, path, body=None, headers=None, method=None, **fields):
    """The status and the answer. Fields are sent as JSON."""
    if fields:
        body = json.dumps(fields)
        headers = JSON | (headers or {})
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request(method or ("GET" if body is None else "POST"), path, body, headers or {})
        response = connection.getresponse()
        call.headers = response.headers
        content = response.read()
    return response.status, json.loads(content) if response.headers["Content-Type"] == "application/json" else content


def upload(url, name, content, path="/translate_file", **fields):
    """Like `call`, with a file in a form."""
    parts = [f'name="{key}"\r\n\r\n{value}'.encode() for key, value in (PAIR | fields).items()]
    parts.append(f'name="file"; filename="{name}"\r\n\r\n'.encode() + content)
    body = b"".join(b"--edge\r\nContent-Disposition: form-data; " + part + b"\r\n" for part in parts) + b"--edge--\r\n"
    return call(url, path, body, {"Content-Type": "multipart/form-data; boundary=edge"})


def translation_of(url, text):
    return call(url, "/translate", q=text, **PAIR)[1]["translatedText"]

import subprocess
from contextlib import contextmanager

import pytest
from support import ENVIRONMENT, NSST


@contextmanager
def _serving(*options):
    command = [*NSST, "serve", "--port", "0", *map(str, options)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=ENVIRONMENT
    ) as process:
        try:
            url = process.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:"), process.stderr.read()
            yield url
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read()


@pytest.fixture(scope="session")
def server(exported):
    with _serving("--model", exported) as url:
        yield url


@pytest.fixture(scope="session")
def guarded(exported):
    """With the key `secret`, and room for one request."""
    options = "--api-key secret --queue 1 --jobs 1 --allow-origin https://cat.example".split()
    with _serving("--model", exported, *options) as url:
        yield url

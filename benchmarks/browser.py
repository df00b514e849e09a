"""The page of a server that learns, in Chromium. The lessons go to a journal that is thrown away."""

import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from common import NSST
from playwright.sync_api import sync_playwright


@contextmanager
def served_page(model, width, height):
    """The page, once it knows the server's languages."""
    with tempfile.TemporaryDirectory() as directory, sync_playwright() as playwright:
        command = [*NSST, "serve", "--model", model, "--port", "0", "--learn", "--learned", Path(directory, "lessons")]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                with playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser:
                    page = browser.new_page(viewport={"width": width, "height": height})
                    page.goto(server.stdout.readline().strip())
                    page.wait_for_selector("#pair option", state="attached")
                    yield page
            finally:
                server.terminate()


def open_document(page, name, text):
    """Returns when the first segment shows its draft."""
    page.locator("#file").set_input_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})
    page.wait_for_selector("#suggestion .rest")

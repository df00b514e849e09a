"""Translate a line and a document with an exported model of the sample: by command, in Python and over HTTP."""

import json
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import urlopen

import nsst

model, lines = sys.argv[1], Path(sys.argv[2]).read_text(encoding="utf-8").splitlines()[:100]
assert Path(nsst.__file__).is_relative_to(sys.prefix), "this is the checkout's package, not an installed one"
translate = ["nsst", "translate", "--model", model]
expected = subprocess.check_output(translate, input="\n".join(lines), encoding="utf-8").splitlines()
assert len(expected) == len(lines) and all(expected)
assert nsst.load(model).translate(lines) == expected

with subprocess.Popen(["nsst", "serve", "--model", model, "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
    try:
        url = server.stdout.readline().strip()
        form = urlencode({"q": "\n".join(lines), "source": "de", "target": "en"}).encode()
        assert json.load(urlopen(f"{url}/translate", form))["translatedText"].splitlines() == expected
        assert b"<textarea" in urlopen(url).read()
    finally:
        server.terminate()

Path("page.html").write_text("<p>Er hat <b>das Buch</b> gelesen.</p>")
subprocess.check_call([*translate, "--input", "page.html", "--output", "page.en.html", "--no-memory"])
assert Path("page.en.html").read_text() == "<p>He has read <b>the book</b>.</p>"
print(f"{model}: the command, Python and the server agree")

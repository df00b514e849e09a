import csv

import pytest
from lxml import etree, html
from support import QUICK, ROOT, chromium, lines_of, run_pipeline, write

from nsst.evaluation.error_classes import differences
from nsst.evaluation.meteor import stemmer_for

SCRIPT = "<script>document.title='broken'</script>"
ODD_WORDS = f'=1+1 ||| <s> </s> <unk> x1 " # {SCRIPT}'


@pytest.fixture(scope="module")
def odd(tmp_path_factory, corpus):
    """A run on text in which every line starts with words that mean something to some format."""
    directory = tmp_path_factory.mktemp("odd 'quoted' \"name\" $x")
    for language in ("de", "en"):
        write(
            directory / f"text.{language}",
            *(f"{ODD_WORDS} {line}" for line in lines_of(corpus.with_suffix(f".{language}"))),
        )
    run_pipeline("--corpus", "text", "--pretokenized", "--systems", "basic,factored,phrase", *QUICK, cwd=directory)
    return directory / "output"


@pytest.mark.parametrize("system", ["basic", "factored", "phrase"])
def test_odd_words_stay_words_in_every_format(nsst, odd, tmp_path, system):
    source = write(tmp_path / "in", *lines_of(odd / "split/train.de")[:20])
    texts = [
        text for text in nsst("translate", "--model", odd, "--system", system, "--input", source).split("\n") if text
    ]
    # The basic system has no run for some lines, and may lose a register on others.
    assert sum(text.startswith(ODD_WORDS) for text in texts) >= (10 if system == "basic" else 20)
    lists = nsst("translate", "--model", odd, "--system", system, "--input", source, "--n-best", "3")
    assert {len(line.split("|||")) for line in lists.splitlines()} == {4}


def test_the_page_and_its_files_keep_text_as_text(odd):
    page = html.parse(str(odd / "report.html"))
    assert not page.xpath("//script | //s")
    assert SCRIPT in page.xpath("string(//dd)")
    assert all(link.startswith(("data:", "#")) for link in page.xpath("//@src | //@href"))
    cells = [
        cell for path in odd.glob("report/*.csv") for row in csv.reader(path.open(encoding="utf-8-sig")) for cell in row
    ]
    assert any(cell.startswith("'=1+1") for cell in cells)
    assert not any(cell.startswith(("=", "+", "@")) for cell in cells)
    assert SCRIPT in "".join(etree.parse(str(odd / "report/run-1.svg")).getroot().itertext())
    assert "log-likelihood per word" in (odd / "report/log-likelihood.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("width", [1280, 390])
def test_the_report_in_a_browser_without_network(odd, width):
    with chromium() as browser:
        page, requests = browser.new_page(offline=True, viewport={"width": width, "height": 800}), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((odd / "report.html").as_uri())
        assert page.title() == "nsst: de to en"
        assert SCRIPT in page.locator("dd").first.inner_text()
        assert page.locator("article svg").first.is_visible()
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 2
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert len([url for url in requests if not url.startswith("data:")]) == 1


def test_each_kind_of_error():
    hypothesis = "now The cats , saw a Zorp b Hausboot c part session d big e very f".split()
    reference = "the cat saw a b now c part-session d large e f too".split()
    found = differences(["Zorp", "Hausboot"], hypothesis, reference, {"haus", "boot"}, stemmer_for("en"))
    assert sorted(found) == [
        ("case", "The", "the"),
        ("compound", "Hausboot", ""),
        ("compound", "part session", "part-session"),
        ("extra", "very", ""),
        ("inflection", "cats", "cat"),
        ("missing", "", "too"),
        ("punctuation", ",", ""),
        ("unknown word", "Zorp", ""),
        ("word choice", "big", "large"),
        ("word order", "now", "now"),
    ]


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("ich habe Hund", ['word 3 of 3, "Hund"', "1 (holding 1)", "Its rules start in 2."]),
        ("ich sah", ["word 2 of 2", "Missing: any rule that reads *."]),
        ("ich habe", ["has a run"]),
    ],
)
def test_why_there_is_no_run(nsst, sentence, expected):
    answer = nsst("inspect", "--rules", ROOT / "docs/examples/verb-final.rules", "--why", sentence)
    assert all(part in answer for part in expected)


def test_why_names_a_register_mismatch(nsst, tmp_path):
    rules = write(tmp_path / "rules", '-1 "a" ("A") 0', '0 "b" (x2 x1) 0')
    assert "from state 0 that reads 1 registers. Those from there read 2." in nsst(
        "inspect", "--rules", rules, "--why", "a b"
    )


def test_inspecting_words_states_and_runs(nsst, trained):
    assert '"Buch"\t"book"' in nsst("inspect", "--model", trained, "--word", "Buch")
    assert '"Buch"\t(x1, x2 "book")' in nsst("inspect", "--model", trained, "--word", "Buch", "--system", "basic")
    assert "next state" in nsst("inspect", "--model", trained, "--state", "0")
    assert "0 to 5" in nsst("inspect", "--model", trained, "--state", "6", fails=True)
    picture = etree.fromstring(nsst("inspect", "--model", trained, "--run", "Er hat das Buch gelesen."))
    assert {"gelesen", "read", "x2"} <= set(picture.itertext())

import logging
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import QUICK, ROOT, lines_of, shell_blocks, write
from threadpoolctl import threadpool_info, threadpool_limits

import nsst as package
from nsst.search.assignment import parse_assignment, replay

LINE = "Er hat das <b>Buch</b> gelesen. 😀 Der Lehrer kommt."


@pytest.fixture(scope="module")
def model(exported):
    return package.load(exported)


def test_an_analysis(model):
    found, blank = model.analyse([LINE, ""], alternatives=4)
    assert [found.text, blank.text] == model.translate([LINE, ""]) and model.languages == ("de", "en")
    pairs = {(LINE[slice(*link.source)], found.text[slice(*link.target)]) for link in found.alignment}
    assert {("Buch", "book"), ("gelesen", "read"), ("Lehrer", "teacher")} <= pairs
    texts, scores = zip(*found.alternatives, strict=True)
    assert len({found.text, *texts}) == 5 and all(text.count("<b>") == text.count("</b>") == 1 for text in texts)
    assert list(scores) == sorted(scores, reverse=True) and scores[0] <= found.score
    assert replay(parse_assignment(step.assignment) for step in found.run) == found.run[-1].registers[0]
    assert "teacher" in found.run[-1].registers[0] and blank[2:] == ([], [], [])


def test_the_other_systems_say_what_they_can(trained):
    (found,) = package.load(trained, system="phrase").analyse(["Der Lehrer kommt."], alternatives=2)
    assert found.alignment and len(found.alternatives) == 2 and not found.run
    basic = package.load(trained, system="basic")
    assert basic.analyse(["gelesen gelesen der der . hat"])[0].score is None
    with pytest.raises(package.NsstError, match="takes no glossary"):
        basic.translate([LINE], glossary={"Buch": "tome"})


def test_glossaries_and_documents(model, tmp_path):
    terms = write(tmp_path / "terms.tsv", "Buch\ttome")
    assert "<b>tome</b>" in model.translate([LINE], glossary={"Buch": "tome"})[0]
    (found,) = model.analyse([LINE], glossary=terms, alternatives=3)
    assert all("tome" in text for text, _ in [found[:2], *found.alternatives])
    model.translate_document(
        write(tmp_path / "a.html", "<h1>Er hat das Buch gelesen.</h1>"), tmp_path / "b.html", glossary=terms
    )
    model.translate_document(write(tmp_path / "a.txt", "Er hat das Buch gelesen.", ""), tmp_path / "b.txt")
    assert lines_of(tmp_path / "b.html") == ["<h1>He has read the tome.</h1>"]
    assert lines_of(tmp_path / "b.txt") == ["He has read the book.", ""]


def test_bad_calls(model, tmp_path):
    page = write(tmp_path / "a.html", "<p>Er</p>")
    for call, message in [
        (lambda: model.analyse([LINE], alternatives=-1), "from 0 to 100"),
        (lambda: model.analyse(["a " * 20_000]), "limited to 20,000"),
        (lambda: model.translate([LINE], glossary={"Buch": " "}), "leaves nothing"),
        (lambda: model.translate_document(page, page), "both read and written"),
        (lambda: model.translate_document(page, tmp_path / "b", format="pdf"), "no format 'pdf'"),
        (lambda: package.train(tmp_path / "w", settings={"hmm.iteration": 3}), "did you mean hmm.iterations"),
        (lambda: package.train(tmp_path / "w", preset="bets"), "did you mean best"),
        (lambda: package.train(tmp_path / "w", corpus=tmp_path / "no"), "no.de is missing"),
    ]:
        with pytest.raises(package.NsstError, match=message):
            call()
    with pytest.raises(TypeError):
        model.analyse(LINE)


def with_rough_scores(analysis):
    """The networks compute in float32, whose last digit may vary."""
    others = [other._replace(score=pytest.approx(other.score, abs=1e-5)) for other in analysis.alternatives]
    return analysis._replace(score=pytest.approx(analysis.score, abs=1e-5), alternatives=others)


def test_threads_share_a_model_and_leave_blas_as_it_was(model, trained):
    sources = lines_of(trained / "split/test.original")
    expected = list(map(with_rough_scores, model.analyse(sources, alternatives=1)))
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(8) as threads:
        before = threadpool_info()
        assert list(threads.map(lambda line: model.analyse([line], alternatives=1)[0], sources)) == expected
        assert threadpool_info() == before


def test_training_runs_the_same_stages(work, corpus, caplog):
    page, rules = ((work / name).read_bytes() for name in ("report.html", "extract/factored-6.npz"))
    (work / "extract/factored-6.npz").unlink()
    settings = dict(option.removeprefix("--set=").split("=") for option in QUICK[2:]) | {
        "states": [6],
        "evaluate.samples": 40,
    }
    with caplog.at_level(logging.INFO, "nsst"):
        model = package.train(work, corpus=corpus, source="de", target="en", settings=settings)
    assert (work / "extract/factored-6.npz").read_bytes() == rules and (work / "report.html").read_bytes() != page
    assert "[extract] factored-6: running" in caplog.text and "[tune] factored-6: fresh" in caplog.text
    assert model.translate(["Er hat das Buch gelesen."]) == ["He has read the book."]


def test_the_example_in_the_docs(trained, capsys):
    (code,) = shell_blocks(ROOT / "docs/reference/python.md", "tested")
    exec(code.replace('"output"', repr(str(trained))))
    assert {"['He has read the tome.']", "gelesen → read"} <= set(capsys.readouterr().out.splitlines())


def test_a_missing_memory_is_the_same_error_in_python_and_in_the_command(nsst, work, tmp_path):
    (work / "split/memory.tsv").unlink()
    message = nsst("translate", "--model", work, "--memory", "--input", write(tmp_path / "in", "Buch"), fails=True)
    with pytest.raises(package.NsstError, match=r"memory\.tsv is missing") as error:
        package.load(work).translate(["Buch"], memory=True)
    assert message == f"nsst: {error.value}"

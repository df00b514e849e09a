import pytest
from serving import Server
from support import chromium


@pytest.fixture(scope="session")
def server(exported):
    with Server("--model", exported) as running:
        yield running.url


@pytest.fixture(scope="session")
def guarded(exported, tmp_path_factory):
    """With the key `secret`, and room for one request. It learns."""
    options = "--api-key secret --queue 1 --jobs 1 --allow-origin https://cat.example --learn".split()
    with Server("--model", exported, "--learned", tmp_path_factory.mktemp("guarded") / "lessons", *options) as running:
        yield running.url


@pytest.fixture(scope="session")
def journal(tmp_path_factory):
    return tmp_path_factory.mktemp("learning") / "lessons.jsonl"


@pytest.fixture(scope="session")
def learning_server(exported, journal):
    with Server("--model", exported, "--learn", "--learned", journal, "--allow-origin", "*") as running:
        yield running.url


@pytest.fixture
def learner(learning_server, journal):
    """A server that learns into `journal`, and has no lessons yet."""
    journal.unlink(missing_ok=True)
    return learning_server


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """An empty tab with a storage of its own. No script may fail in it, and it may call no other host."""
    requests = []
    errors = []
    with browser.new_context() as context:
        context.on("request", lambda request: requests.append(request.url))
        context.on("weberror", lambda error: errors.append(error.error))
        page = context.new_page()
        yield page
        assert page.title() == "nsst"
    assert not errors
    assert all(url.startswith(("data:", "blob:", "http://127.0.0.1:")) for url in requests)


@pytest.fixture
def stopped_clock(page):
    """In all tabs, time passes only when the test says so."""
    page.clock.install(time=0)
    page.clock.pause_at(3600)

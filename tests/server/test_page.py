import pytest
from playwright.sync_api import expect
from support import chromium, write

GERMAN, ENGLISH = "Er hat das Buch gelesen.", "He has read the book."
SCRIPT = "<img src=x onerror=document.title='broken'>"


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=30_000)
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, server):
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(server)
    expect(page.get_by_label("Translate")).to_have_value("de en")
    yield page
    assert (
        not errors
        and page.title() == "nsst"
        and all(url.startswith(("data:", "http://127.0.0.1:")) for url in requests)
    )
    page.close()


def test_pointing_at_a_word_shows_where_it_came_from(page):
    page.get_by_label("Text").fill(f"Der Lehrer.\n😀 {GERMAN}")
    page.locator("#translation .word", has_text="read").hover()
    expect(page.locator("#backdrop mark")).to_have_text("gelesen")
    expect(page.locator("#origin")).to_have_text("read comes from gelesen")
    expect(page.locator("#tape")).to_contain_text("Buch")


def test_the_keyboard_alone(page):
    page.keyboard.type(GERMAN)
    expect(page.locator("#translation")).to_have_text(ENGLISH)
    for key in ("Tab", "End", "ArrowLeft"):
        page.keyboard.press(key)
    expect(page.locator("#origin")).to_have_text("book comes from Buch")
    expect(page.locator("#registers li")).to_have_text(["he has read the book ."])
    for key in ("Tab", "Enter", "Tab", "ArrowLeft"):
        page.keyboard.press(key)
    expect(page.locator("#registers li")).to_have_text(["he has", "the book"])
    for keys in ("Tab", "Tab"), "Buch", ["Tab"], "tome", ["Enter"]:
        for key in keys:
            page.keyboard.press(key)
    expect(page.locator("#translation")).to_have_text("He has read the tome.")
    page.get_by_role("button", name="Remove Buch").press("Enter")
    expect(page.locator("#translation")).to_have_text(ENGLISH)


def test_text_stays_text_and_fits_a_phone(page):
    page.set_viewport_size({"width": 340, "height": 700})
    page.get_by_label("Text").fill(f"{GERMAN} {SCRIPT} {'x' * 200}")
    page.get_by_label("Term").fill("Buch")
    page.get_by_label("Its translation").fill(SCRIPT)
    page.get_by_role("button", name="Add").click()
    expect(page.locator("#translation")).to_contain_text(f"the {SCRIPT}")
    expect(page.locator("#terms")).to_contain_text(SCRIPT)
    assert page.locator("img").count() == 0 and page.evaluate("document.documentElement.scrollWidth") <= 340


def test_a_dropped_document_can_be_downloaded(page, tmp_path):
    drop = "text => { const own = new DataTransfer(); own.items.add(new File([text], 'a.html')); return own }"
    page.dispatch_event("#drop", "drop", {"dataTransfer": page.evaluate_handle(drop, f"<p>{GERMAN}</p>")})
    with page.expect_download() as download:
        page.get_by_role("link").click()
    assert (download.value.suggested_filename, download.value.path().read_text()) == ("a_en.html", f"<p>{ENGLISH}</p>")
    page.locator("#file").set_input_files(write(tmp_path / "a.pdf", "%PDF"))
    expect(page.get_by_role("alert")).to_contain_text("file format not supported")


def test_a_key_is_asked_for(page, guarded):
    page.goto(guarded)
    page.get_by_label("Text").fill(GERMAN)
    expect(page.get_by_role("alert")).to_contain_text("needs an API key")
    page.get_by_label("API key").fill("secret")
    page.get_by_label("API key").press("Enter")
    expect(page.locator("#translation")).to_have_text(ENGLISH)

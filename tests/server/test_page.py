"""The page's first view in a real browser: text, its run, the glossary and the list of documents."""

import pytest
from playwright.sync_api import expect
from serving import ENGLISH, GERMAN
from support import write

SCRIPT = "<img src=x onerror=document.title='broken'>"


@pytest.fixture(autouse=True)
def opened(page, server):
    page.goto(server)
    expect(page.get_by_label("Translate")).to_have_value("de en")


def add_term(page, term, meaning):
    page.get_by_label("Term").fill(term)
    page.get_by_label("Its translation").fill(meaning)
    page.get_by_role("button", name="Add").click()


def test_pointing_at_a_word_on_either_side_marks_its_counterpart(page):
    page.get_by_label("Text").fill(f"Der Xylofonist.\n😀 {GERMAN}")
    expect(page.locator("#translation .copied")).to_have_text("Xylofonist")
    page.locator("#translation .word", has_text="read").hover()
    expect(page.locator("#backdrop .pointed")).to_have_text("gelesen")
    expect(page.locator("#origin")).to_have_text("read comes from gelesen")
    page.locator("#backdrop .word", has_text="Buch").hover(force=True)
    expect(page.locator("#translation .pointed")).to_have_text("book")


def test_a_word_without_a_counterpart_says_so(page):
    links = [{"source": [0, 2], "target": [0, 2]}, {"source": [3, 6], "target": [2, 2]}]
    analysis = {"text": "He reads.", "score": 0, "alignment": links, "run": []}
    page.route("**/analyse", lambda route: route.fulfill(json=[analysis]))
    page.get_by_label("Text").fill(GERMAN)
    for word in ("hat", "Buch"):
        page.locator("#backdrop .word", has_text="Er").hover(force=True)
        expect(page.locator("#translation .pointed")).to_have_text("He")
        page.locator("#backdrop .word", has_text=word).hover(force=True)
        expect(page.locator("#origin")).to_have_text(f"“{word}” has no counterpart in the translation")
        expect(page.locator(".pointed")).to_have_text([word])
    page.locator("#translation .word", has_text="reads").hover()
    expect(page.locator("#origin")).to_have_text("“reads” has no counterpart in the text")
    expect(page.locator("#text-legend .doubtful")).to_be_visible()


def test_the_chosen_line_keeps_the_run_and_a_far_word_is_brought_into_view(page):
    page.get_by_label("Text").fill("Der Lehrer.\n" + "Die Geige.\n" * 40 + GERMAN)
    expect(page.locator("#translation")).to_have_attribute("aria-busy", "false")
    page.locator("#translation .word", has_text="teacher").click()
    expect(page.locator("#backdrop .pointed")).to_be_in_viewport()
    page.locator("#translation .word", has_text="book").hover()
    expect(page.locator("#backdrop .pointed")).to_have_text("Buch")
    expect(page.locator("#backdrop .pointed")).to_be_in_viewport()
    expect(page.locator("#tape")).to_contain_text("Lehrer")
    page.locator("#translation .word", has_text="book").click()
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
    for key in ("Tab", "Tab", *"Buch", "Tab", *"tome", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#translation")).to_have_text("He has read the tome.")
    page.get_by_role("button", name="Remove Buch").press("Enter")
    expect(page.locator("#translation")).to_have_text(ENGLISH)


def test_text_stays_text_and_fits_a_phone(page):
    page.set_viewport_size({"width": 340, "height": 700})
    page.get_by_label("Text").fill(f"{GERMAN} {SCRIPT} {'x' * 200}")
    add_term(page, "Buch", SCRIPT)
    expect(page.locator("#translation")).to_contain_text(f"the {SCRIPT}")
    expect(page.locator("#terms")).to_contain_text(SCRIPT)
    assert page.locator("img").count() == 0 and page.evaluate("document.documentElement.scrollWidth") <= 340


def test_a_blank_term_is_refused_at_its_field_and_the_glossary_is_kept(page):
    page.get_by_label("Text").fill(GERMAN)
    add_term(page, " ", "tome")
    expect(page.locator("#term:invalid")).to_be_focused()
    add_term(page, "Buch", "tome")
    page.reload()
    expect(page.locator("#translation")).to_have_text("He has read the tome.")
    expect(page.locator("#terms li")).to_have_count(1)


def test_with_inflection_a_term_matches_in_any_casing_and_a_translation_can_be_forbidden(page):
    page.get_by_label("Text").fill(GERMAN)
    add_term(page, "buch", "!book")
    expect(page.locator("#meaning:invalid")).to_be_focused()
    page.get_by_label("Inflect").check()
    add_term(page, "buch", "!book")
    add_term(page, "buch", "tome")
    page.reload()
    expect(page.locator("#translation")).to_have_text("He has read the tome.")
    expect(page.locator("#terms li")).to_contain_text(["buch → never book", "buch → tome"])


def test_without_inflection_further_entries_are_shown_as_inactive_and_kept(page):
    page.get_by_label("Text").fill(GERMAN)
    page.get_by_label("Inflect").check()
    for meaning in ("tome", "volume", "!book"):
        add_term(page, "Buch", meaning)
    page.get_by_label("Inflect").uncheck()
    inactive = page.locator("#terms li", has_text="inactive")
    expect(inactive).to_contain_text(["tome", "never book"])
    expect(page.locator("#translation")).to_have_text("He has read the volume.")
    add_term(page, "Buch", "novel")
    expect(inactive).to_contain_text(["tome", "volume", "never book"])
    expect(page.locator("#translation")).to_have_text("He has read the novel.")
    page.get_by_label("Inflect").check()
    expect(page.locator("#terms li")).to_have_count(4)
    expect(inactive).to_have_count(0)


def test_switching_the_direction_makes_the_translation_the_text_and_keeps_what_she_typed(page):
    both = [{"code": "de", "name": "German", "targets": ["en"]}, {"code": "en", "name": "English", "targets": ["de"]}]
    page.route("**/languages", lambda route: route.fulfill(json=both))
    page.reload()
    text = page.get_by_label("Text")
    switch = page.get_by_role("button", name="Switch the direction")
    text.fill(GERMAN)
    expect(page.locator("#translation")).to_have_text(ENGLISH)
    switch.click()
    expect(text).to_have_value(ENGLISH)
    page.reload()
    expect(page.get_by_label("Translate")).to_have_value("en de")
    switch.click()
    expect(text).to_have_value(GERMAN)

    # Once she has typed in both directions, both texts are kept.
    expect(page.locator("#translation")).to_have_attribute("aria-busy", "false")
    switch.click()
    text.fill("Her own.")
    page.get_by_role("button", name=f"Bring back “{GERMAN}”").click()
    expect(text).to_have_value(GERMAN)
    expect(page.get_by_label("Translate")).to_have_value("de en")
    expect(page.locator("#set-aside button")).to_have_text(["Bring back “Her own.”"])


def test_code_and_limits_are_told_in_plain_words(page):
    page.get_by_label("Text").fill("Er hat das <code>ls</code> gelesen.")
    expect(page.locator("#tape")).to_contain_text("‹code›")
    page.get_by_label("Text").fill("a" * 20_001)
    expect(page.get_by_role("alert")).to_contain_text("has 20,001 characters, and the limit here is 20,000")
    expect(page.get_by_text("out of date")).to_be_visible()


def test_all_dropped_files_can_be_downloaded(page):
    files = "text => { const data = new DataTransfer(); for (const name of ['a.html', 'b.txt'])"
    files += " data.items.add(new File([text], name)); return data }"
    page.dispatch_event("#drop", "drop", {"dataTransfer": page.evaluate_handle(files, GERMAN)})
    for name, translated_name in [("a.html", "a_en.html"), ("b.txt", "b_en.txt")]:
        with page.expect_download() as download:
            page.get_by_role("button", name=f"Download {name}").click()
        assert (download.value.suggested_filename, download.value.path().read_text()) == (translated_name, ENGLISH)
    page.get_by_role("button", name="Remove a.html").click()
    expect(page.locator("#documents a")).to_have_text(["b.txt"])


def test_a_refused_file_is_told_in_view(page, tmp_path):
    page.set_viewport_size({"width": 340, "height": 400})
    page.get_by_label("Term").scroll_into_view_if_needed()
    page.locator("#file").set_input_files([write(tmp_path / "a.pdf", "%PDF"), write(tmp_path / "a.docx", "no")])
    expect(page.locator("#arrivals .problem")).to_contain_text(["a.pdf is not opened", "a.docx"])
    expect(page.locator("#arrivals .problem").last).to_be_in_viewport()


def test_a_slow_server_leaves_the_old_translation_marked(page):
    page.get_by_label("Text").fill(GERMAN)
    expect(page.locator("#translation")).to_have_text(ENGLISH)
    page.route("**/analyse", lambda route: None, times=1)
    page.get_by_label("Text").fill("Der Lehrer.")
    expect(page.get_by_text("out of date")).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text("The server is slow")
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("#translation")).to_contain_text("teacher")
    expect(page.get_by_text("out of date")).to_be_hidden()
    expect(page.get_by_role("alert")).to_be_hidden()


def test_a_key_is_asked_for_and_a_wrong_one_is_refused_on_an_empty_page(page, guarded):
    page.goto(guarded)
    for key, message in [("wrong", "needs an API key"), ("secret", "does not accept")]:
        expect(page.get_by_role("alert")).to_contain_text(message)
        page.get_by_label("API key").fill(key)
        page.get_by_label("API key").press("Enter")
    expect(page.get_by_role("alert")).to_be_hidden()
    page.get_by_label("Text").fill(GERMAN)
    expect(page.locator("#translation")).to_have_text(ENGLISH)

"""The reviewer's way through a document, in a real browser."""

import pytest
from playwright.sync_api import expect
from reviewer import PAGE, PAUSE, READING, SOURCES, Desk, HeldRequests
from serving import ENGLISH, GERMAN, Server, translation_of

pytestmark = pytest.mark.usefixtures("stopped_clock")


def test_the_whole_way_by_keyboard(page, learner):
    desk = Desk(page, learner)
    expect(desk.rest).to_have_text(ENGLISH)
    expect(desk.row(3).locator(".copied")).to_have_text("Xylofon")
    expect(desk.row(3).locator(".state")).to_contain_text("% sure")

    # She types, and the rest follows.
    desk.press(*"She")
    desk.wait(PAUSE)
    expect(desk.rest).to_have_text("She has read the book.")
    desk.wait(READING)
    desk.press("Tab")
    expect(desk.field).to_have_value("She has ")
    desk.press("Enter")
    expect(desk.row(1).locator(".state")).to_have_text("✓ Learned")

    # She edits within the draft, and the next segment gets her word.
    expect(desk.rest).to_have_text("The teacher has read the <1>Xylofon</1>.")
    desk.press("End", *["ArrowLeft"] * 5, *["Backspace"] * 7, *"xylophone", "Enter")
    expect(desk.rest).to_have_text("The doctor has read the xylophone.")
    expect(desk.row(3).locator(".state")).to_contain_text("Changed")
    expect(page.locator("#change-text ins")).to_have_text("xylophone")
    expect(page.locator("#match-source ins")).not_to_have_count(0)
    expect(desk.news).to_have_text("Segment 2 is learned. 1 draft changed.")
    assert desk.downloaded() == (
        "<p>She has read the book.</p><p>The teacher has read the <b>xylophone</b>.</p>"
        "<p>The doctor has read the xylophone.</p><p>The driver returns a violin.</p>"
    )

    # She takes it back, and her text is still there.
    desk.press("Control+z")
    expect(desk.row(3).locator(".target")).to_contain_text("Xylofon")
    expect(desk.row(3).locator(".state")).not_to_contain_text("Changed")
    expect(desk.field).to_have_value("The teacher has read the <1>xylophone</1>.")
    assert "Xylofon" in translation_of(learner, SOURCES[2])

    page.get_by_role("button", name="The run").press("Enter")
    expect(page.locator("dialog #tape")).to_contain_text("Lehrer")
    desk.press("Escape")
    expect(page.locator("dialog")).to_be_hidden()


def test_without_learning_she_still_reviews_and_a_reload_loses_nothing(page, server):
    desk = Desk(page, server)
    expect(page.get_by_text("Nothing is learned here")).to_be_visible()
    desk.confirm("A <i>first</i> & only.")
    desk.confirm("No tags.")
    expect(page.get_by_role("alert")).to_contain_text("<1> </1> is missing")
    desk.confirm("</1>Crossed<1>.")
    expect(desk.row(2).locator(".state")).to_contain_text("Not confirmed")
    expect(desk.field).to_have_value("</1>Crossed<1>.")
    desk.confirm("<1>Moved</1> to the front.")
    desk.field.fill("Half a sen")
    page.reload()
    expect(desk.field).to_have_value("Half a sen")
    expect(page.locator(".confirmed .state")).to_have_text(["✓ Confirmed"] * 2)
    assert desk.downloaded().startswith(
        "<p>A &lt;i&gt;first&lt;/i&gt; &amp; only.</p><p><b>Moved</b> to the front.</p>"
    )
    expect(desk.news).to_contain_text("It lacks your edits to 1 segment")
    assert translation_of(server, GERMAN) == ENGLISH

    # The same file in another tab brings her work there.
    other = Desk(page.context.new_page(), server)
    expect(other.field).to_have_value("Half a sen")
    expect(page.locator("#arrivals")).to_contain_text("another tab")


def test_doubtful_first_and_finding(page, server):
    def with_doubts(route):
        """The sample is so regular that its model is equally sure of every word."""
        drafts = route.fetch().json()
        doubts = {"confidence": 0.2, "words": [[0, 7, 0.2]]}
        route.fulfill(json=[draft | doubts if draft["copied"] else draft for draft in drafts])

    page.route("**/desk/draft", with_doubts)
    desk = Desk(page, server, "a.txt", f"{GERMAN}\nXylofon oder Zither?\n{SOURCES[3]}\n")
    page.get_by_label("Order").select_option("Doubtful first")
    expect(page.locator(".segment.active .number")).to_have_text("2")
    expect(page.locator(".segment .number").first).to_have_text("2")
    assert "wavy" in desk.rest.locator(".doubtful").first.evaluate("node => getComputedStyle(node).textDecorationStyle")
    page.get_by_label("Find").fill("VIOLIN")
    expect(page.locator(".segment .number")).to_have_text(["3"])


def test_a_server_that_stops_and_comes_back_wanting_a_key(page, exported, tmp_path):
    with Server("--model", exported, "--learn", "--learned", tmp_path / "lessons.jsonl") as server:
        desk = Desk(page, server.url)
        desk.confirm("He has read the novel.")
        expect(desk.row(1).locator(".state")).to_have_text("✓ Learned")
        server.stop()
        desk.confirm("The teacher has read the <1>xylophone</1>.")
        expect(page.get_by_role("alert")).to_contain_text("The server does not answer")
        expect(desk.row(2).locator(".state")).to_contain_text("not sent yet")
        page.get_by_role("button", name="Download", exact=True).click()
        expect(desk.news).to_contain_text("Not downloaded")
        desk.row(4).click()
        desk.field.fill("Typed meanwhile")

        server.start("--api-key", "secret")
        desk.wait(2000)
        page.get_by_label("API key").fill("secret")
        page.get_by_label("API key").press("Enter")
        expect(desk.row(2).locator(".state")).to_have_text("✓ Learned")
        expect(desk.row(3).locator(".changed")).to_have_text("xylophone")
        expect(desk.field).to_have_value("Typed meanwhile")
        assert desk.downloaded().startswith(
            "<p>He has read the novel.</p><p>The teacher has read the <b>xylophone</b>.</p>"
        )


def test_late_and_lost_answers_harm_nothing(page, learner):
    desk = Desk(page, learner)
    completions = HeldRequests(page, "desk/complete")
    desk.press(*"She")
    desk.wait(PAUSE)
    late = completions.next()
    desk.press(*" has read the novel", "Tab")
    desk.wait(3000)
    expect(page.get_by_role("alert")).to_contain_text("The server is slow")
    late.fulfill(json={"text": "She is late."})
    expect(desk.field).to_be_focused()
    expect(desk.rest).to_have_text("She has read the novel")

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    page.route("**/desk/confirm", lose_the_answer, times=1)
    desk.press(".", "Enter")
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    page.get_by_role("button", name="Try again").click()
    expect(desk.row(1).locator(".state")).to_have_text("✓ Learned")
    page.get_by_role("button", name="Undo").click()
    expect(desk.news).to_contain_text("its lesson is forgotten")
    assert translation_of(learner, GERMAN) == ENGLISH


def test_a_long_document_is_drawn_and_drafted_where_she_looks(page, server):
    desk = Desk(page, server, "a.txt", "".join(f"Er hat das Buch {number} gelesen.\n" for number in range(1, 5001)))
    expect(page.locator("#tally")).to_have_text("0 of 5,000 confirmed")
    page.evaluate("scrollTo(0, document.documentElement.scrollHeight)")
    expect(desk.row(5000)).to_be_attached()
    desk.row(5000).scroll_into_view_if_needed()
    expect(desk.row(5000).locator(".target")).to_contain_text("5000")
    expect(desk.row(2500)).not_to_be_attached()


@pytest.mark.parametrize("language, forward", [("en", "ArrowRight"), ("ar", "ArrowLeft")])
def test_on_a_phone_and_from_right_to_left(page, server, language, forward):
    def as_german_to_english(route):
        body = route.request.post_data_buffer.replace(b'"ar"', b'"en"').replace(b"\r\nar\r\n", b"\r\nen\r\n")
        route.fulfill(response=route.fetch(post_data=body))

    languages = [
        {"code": "de", "name": "German", "targets": [language]},
        {"code": language, "name": "-", "targets": []},
    ]
    page.route("**/languages", lambda route: route.fulfill(json=languages))
    page.route("**/desk/*", as_german_to_english)
    page.set_viewport_size({"width": 340, "height": 600})
    desk = Desk(page, server, "a" * 80 + ".html", PAGE + f"<p>{'x' * 200}</p>")
    expect(desk.rest).to_have_text(ENGLISH)
    expect(desk.field).to_have_css("direction", "rtl" if language == "ar" else "ltr")
    desk.press(forward)
    page.get_by_role("button", name="Next word").click()
    expect(desk.field).to_have_value("He has ")
    desk.rest.get_by_text("book").click(force=True)
    expect(desk.field).to_have_value("He has read the ")
    page.get_by_role("button", name="Confirm").click()
    expect(desk.row(1).locator(".target")).to_have_text(ENGLISH)
    expect(desk.field).to_be_focused()
    expect(desk.field).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    page.unroute_all(behavior="ignoreErrors")

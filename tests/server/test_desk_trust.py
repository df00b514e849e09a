"""The desk confirms only what she could see, and never loses what she had confirmed."""

import json
import re

import pytest
from playwright.sync_api import expect
from reviewer import PAGE, PAUSE, READING, SOURCES, Desk, HeldRequests, choose_file
from serving import ENGLISH, GERMAN, translation_of
from support import ROOT

pytestmark = pytest.mark.usefixtures("stopped_clock")

KEY = 120  # milliseconds between two keys
GOOD = "The teacher has read the <1>xylophone</1>."
GOOD_LINE = "Der Lehrer hat das Xylofon gelesen."
CATALOGUE = '#, c-format\nmsgid "Er hat %d Bücher gelesen."\nmsgstr ""\n'


def suggest(desk, completions, text):
    desk.wait(PAUSE)
    completions.next().fulfill(json={"text": text})
    expect(desk.rest).to_have_text(text)


def test_a_suggestion_is_confirmed_only_once_she_could_read_it(page, learner):
    desk = Desk(page, learner, "a.txt", "Das Buch\nDie Geige\nDer Lehrer\nDer Fahrer\n")
    completions = HeldRequests(page, "desk/complete")
    desk.press(*"A book")
    suggest(desk, completions, "A book of the book")
    desk.wait(50)
    desk.press("Enter")
    expect(desk.news).to_contain_text("Segment 1 is learned. It has your words only")
    assert translation_of(learner, "Das Buch") == "A book"

    # It came early, but she typed on without a pause.
    desk.press("A")
    suggest(desk, completions, "A violin of the violin")
    for key in [*" violin", "Enter"]:
        desk.wait(KEY)
        desk.press(key)
    expect(desk.row(2).locator(".target")).to_have_text("A violin")

    # She has read it, and then follows it quickly.
    desk.press("A")
    suggest(desk, completions, "A good teacher")
    desk.wait(READING)
    desk.press(*" g", "Tab", "Enter")
    expect(desk.row(3).locator(".target")).to_have_text("A good teacher")

    # She takes a word of one that she cannot have read.
    desk.press("A")
    suggest(desk, completions, "A bad driver")
    desk.press("Tab", "Enter", "End", "Enter")
    expect(desk.field).to_have_value("A bad driver")
    expect(desk.news).to_contain_text("only just appeared")
    expect(page.locator("#tally")).to_have_text("3 of 4 confirmed")


def test_a_draft_that_has_just_changed_is_not_confirmed(page, learner):
    desk = Desk(page, learner)
    desk.press("Enter")
    expect(desk.state(1)).to_have_text("✓ Learned")
    desk.confirm(GOOD)
    expect(desk.rest).to_have_text("The doctor has read the xylophone.")
    desk.wait(50)
    desk.press("Enter")
    expect(desk.news).to_contain_text("only just appeared")
    expect(page.locator("#tally")).to_have_text("2 of 4 confirmed")
    desk.wait(READING)
    desk.press("Enter")
    expect(desk.state(3)).to_have_text("✓ Learned")


def test_a_draft_out_of_her_sight_is_shown_first(page, server):
    desk = Desk(page, server, "a.txt", "".join(f"Er hat das Buch {number} gelesen.\n" for number in range(24)))
    desk.press("H")
    page.evaluate("scrollTo(0, document.documentElement.scrollHeight)")
    expect(desk.field).not_to_be_in_viewport()
    desk.press("Enter")
    expect(desk.field).to_be_in_viewport()
    expect(page.locator("#tally")).to_have_text("0 of 24 confirmed")


def test_a_refused_edit_leaves_the_confirmed_text_and_its_lesson(page, learner):
    desk = Desk(page, learner)
    desk.go_to(2)
    desk.confirm(GOOD)
    expect(desk.state(2)).to_have_text("✓ Learned")
    desk.go_to(2)
    desk.confirm("</1>Crossed<1>.")
    expect(desk.state(2)).to_contain_text("Not confirmed")
    expect(desk.field).to_have_value("</1>Crossed<1>.")
    assert "The teacher has read the <b>xylophone</b>." in desk.downloaded()
    expect(desk.news).to_contain_text("Segment 2, “</1>Crossed<1>.”, is not written")
    assert translation_of(learner, GOOD_LINE) == "The teacher has read the xylophone."
    page.reload()
    desk.button("Bring it back").click()
    expect(desk.field).to_have_value(GOOD)
    expect(desk.state(2)).to_have_text("✓ Learned")


def test_undo_brings_back_the_earlier_text_and_its_lesson(page, learner):
    desk = Desk(page, learner)
    for text in ("He has read the novel.", "He has read the tome."):
        desk.go_to(1)
        desk.confirm(text)
        expect(desk.state(1)).to_have_text("✓ Learned")
    desk.press("Control+z")
    expect(desk.news).to_contain_text("Segment 1 has its earlier translation and lesson again.")
    expect(desk.field).to_have_value("He has read the novel.")
    expect(page.locator("#kept-text")).to_have_text("He has read the tome.")
    assert translation_of(learner, GERMAN) == "He has read the novel."
    desk.press("Control+z")
    expect(desk.news).to_contain_text("its lesson is forgotten")
    assert translation_of(learner, GERMAN) == ENGLISH


def test_a_late_refusal_does_not_take_her_from_the_segment_that_she_chose(page, server):
    desk = Desk(page, server)
    confirmations = HeldRequests(page, "desk/confirm")
    desk.go_to(2)
    desk.confirm("</1>Crossed<1>.")
    desk.go_to(4)
    confirmations.next().continue_()
    expect(desk.news).to_contain_text("Segment 2: Not confirmed")
    expect(desk.active).to_have_text("4")


def test_the_cursor_stays_where_she_clicked_while_drafts_arrive(page, server):
    def answer(route):
        """The later a segment, the more doubtful."""
        numbers = [int(segment["source"].split()[1]) for segment in route.request.post_data_json["segments"]]
        drafts = [{"text": f"Book {number}", "confidence": 1 / number} for number in numbers]
        route.fulfill(json=[draft | {"words": [], "copied": []} for draft in drafts])

    drafts = HeldRequests(page, "desk/draft")
    desk = Desk(page, server, "a.txt", "".join(f"Buch {number}\n" for number in range(1, 7)), is_drafted=False)
    page.get_by_label("Order").select_option("Doubtful first")
    answer(drafts.next())
    expect(desk.row(2).locator(".target")).to_have_text("Book 2")
    desk.go_to(2)
    desk.wait(READING)
    page.route("**/desk/draft", answer)
    answer(drafts.next())
    expect(page.locator(".segment .number")).to_have_text(list("654321"))
    expect(desk.active).to_have_text("2")
    desk.press("Enter")
    expect(page.locator(".confirmed .target")).to_have_text(["Book 2"])
    expect(desk.active).to_have_text("6")


@pytest.mark.parametrize("reloads", [False, True])
def test_what_she_confirmed_while_the_server_was_away_is_learned_after_she_has_left(page, learner, reloads):
    desk = Desk(page, learner)
    with desk.server_away():
        desk.confirm("He has read the novel.")
        desk.leave()
    with page.expect_response("**/desk/confirm"):
        page.reload() if reloads else desk.wait(2000)
    assert translation_of(learner, GERMAN) == "He has read the novel."


def test_a_broken_placeholder_is_named_in_a_download_from_the_list(page, learner):
    desk = Desk(page, learner, "a.po", CATALOGUE)
    with desk.server_away():
        desk.confirm("He has read %s books.")
        desk.leave()
    catalogue = desk.downloaded("Download a.po")
    assert "%s" not in catalogue and "fuzzy" in catalogue
    expect(page.locator("#documents")).to_contain_text("“He has read %s books.”, is not written")
    expect(page.locator("#documents")).to_contain_text("0 of 1 segment confirmed · 1 refused")


def test_both_tabs_agree_on_a_removed_document(page, server):
    desk = Desk(page, server)
    other = page.context.new_page()
    other.goto(server)
    desk.confirm("Gone soon.")
    expect(other.locator("#documents")).to_contain_text("1 of 4 segments confirmed")
    other.on("dialog", lambda dialog: dialog.accept())
    other.get_by_role("button", name="Remove a.html").click()
    expect(page.locator("#arrivals")).to_contain_text("removed in another tab")
    for tab in (page, other):
        expect(tab.locator("#documents li")).to_have_count(0)
    choose_file(page, "a.html", PAGE)
    expect(page.locator("#tally")).to_have_text("0 of 4 confirmed")
    expect(other.locator("#documents li")).to_have_count(1)


def test_a_file_opens_at_the_address_of_a_document_that_is_gone(page, server):
    desk = Desk(page, server)
    address = page.url
    desk.leave()
    desk.button("Remove a.html").click()
    expect(page.locator("#documents li")).to_have_count(0)
    page.goto(address)
    expect(page.locator("#arrivals")).to_contain_text("does not have that document")
    choose_file(page, "a.html", PAGE)
    expect(desk.field).to_be_focused()


def test_the_field_keeps_the_focus_and_find_reads_across_tags(page, server):
    desk = Desk(page, server)
    desk.row(1).locator(".source").click()
    expect(desk.field).to_be_focused()
    desk.downloaded()
    expect(desk.field).to_be_focused()
    with page.expect_download():
        desk.button("Download").press("Enter")
    expect(desk.button("Download")).to_be_focused()
    for query in ("lehrer hat das xylofon gelesen", "teacher has read the  Xylofon."):
        page.get_by_label("Find").fill(query)
        expect(page.locator(".segment .number")).to_have_text(["2"])


def test_on_a_phone_confirm_and_download_stay_in_view(page, server):
    page.set_viewport_size({"width": 340, "height": 400})
    desk = Desk(page, server, content=PAGE + f"<p>{' '.join([SOURCES[3]] * 12)}</p>")
    desk.go_to(5)
    for position in ("0", "document.documentElement.scrollHeight / 2"):
        page.evaluate(f"scrollTo(0, {position})")
        for name in ("Confirm", "Download"):
            expect(desk.button(name)).to_be_in_viewport(ratio=1)


@pytest.mark.parametrize(
    "name, content, text, named",
    [
        ("a.json", '{"a": "Er hat {{name}} gelesen."}', "He has read {{Name}.", "{{name}}"),
        ("a.po", 'msgid "Er hat %d Bücher gelesen."\nmsgstr ""\n', "He has read books.", "%d"),
        ("a.json", '{"a": "Er hat <a>das Buch</a> gelesen."}', "He has read <a>the book.", "<a>"),
    ],
    ids=["braces", "printf", "tag"],
)
def test_an_undeclared_placeholder_is_named_and_only_she_can_overrule_that(
    page, learner, journal, name, content, text, named
):
    desk = Desk(page, learner, name, content)
    desk.confirm(text)
    expect(page.locator("#segment-problem")).to_contain_text(named)
    assert text not in desk.downloaded()
    desk.button("Confirm anyway").click()
    expect(desk.state(1)).to_have_text("✓ Confirmed")
    assert text in desk.downloaded() and not journal.exists()


def test_a_doubtful_lesson_tells_its_reason_and_she_can_insist(page, learner):
    desk = Desk(page, learner, "a.txt", f"Er hat 30 Xylofone gelesen.\n{GERMAN}\n")
    desk.confirm("He has read 90 xylophones.")
    expect(desk.row(1)).to_contain_text("Its lesson teaches nothing else, since it has 90 where its source has 30")
    assert "xylophones" not in translation_of(learner, "Der Lehrer hat Xylofone gelesen.")
    desk.go_to(1)
    desk.button("Teach it anyway").click()
    expect(desk.state(1)).to_have_text("✓ Learned")
    assert "xylophones" in translation_of(learner, "Der Lehrer hat Xylofone gelesen.")
    desk.press("Control+z")
    expect(desk.state(1)).to_contain_text("Doubtful")
    assert "xylophones" not in translation_of(learner, "Der Lehrer hat Xylofone gelesen.")


def test_a_draft_names_its_lessons_and_a_confirmed_text_its_warnings(page, learner, journal):
    page.goto(learner)
    page.evaluate("""localStorage.setItem("nsst glossary de en", '[["Geige", "fiddle"]]')""")
    desk = Desk(page, learner)
    desk.go_to(2)
    desk.confirm(GOOD)
    page.get_by_text("1 lesson shaped this draft").click()
    lesson_id = json.loads(journal.read_text().splitlines()[1])["id"]
    expect(page.locator("#lesson-list")).to_have_text(f"{GOOD_LINE} → The teacher has read the xylophone. {lesson_id}")
    desk.go_to(4)
    desk.confirm("The driver returns a violin.")
    expect(desk.row(4)).to_contain_text("It does not translate “Geige” as the glossary does.")
    expect(desk.state(4)).to_have_text("✓ Learned")


def test_plural_forms_are_labelled_and_comments_shown(page, server):
    messages = '{"a_one": "Ein Buch", "a_other": "Die Bücher",\n// On a <b>button</b>\n"step_one": "Das Buch"}'
    desk = Desk(page, server, "a.json", messages)
    expect(desk.row(1).locator(".source .remark")).to_have_text(["a_one", "Plural form for 1"])
    expect(desk.row(2).locator(".source .remark")).to_have_text(["a_other", "Plural form for 0, 2, 3, 4, 5, …"])
    expect(desk.row(3).locator(".source .remark")).to_have_text(["step_one", "On a <b>button</b>"])
    desk.leave()
    header = 'msgid ""\nmsgstr "Plural-Forms: nplurals=3; plural=(n==1 ? 0 : n==2 ? 1 : 2);\\n"\n\n'
    entry = '# Ask Sales.\n#. In the cart\nmsgid "%d Buch"\nmsgid_plural "%d Bücher"\nmsgstr[0] ""\n'
    choose_file(page, "a.po", header + entry)
    labels = [f"Plural form for {numbers} Ask Sales. In the cart" for numbers in ("1", "2", "0, 3, 4, 5, 6, …")]
    expect(page.locator(".source .remark")).to_have_text(labels)


def test_a_lost_word_is_marked_in_the_source_until_she_confirms(page, server):
    def with_lost_word(route):
        route.fulfill(json=[draft | {"lost": [[13, 17]]} for draft in route.fetch().json()])

    page.route("**/desk/draft", with_lost_word)
    page.route("**/review", with_lost_word)
    desk = Desk(page, server, "a.txt", f"😀 {GERMAN}")
    expect(desk.row(1).locator(".source .lost")).to_have_text("Buch")
    desk.confirm(ENGLISH)
    expect(desk.row(1).locator(".lost")).to_have_count(0)
    desk.leave()
    page.get_by_label("Text").fill(f"😀 {GERMAN}")
    desk.wait(READING)
    expect(page.locator("#backdrop .lost")).to_have_text("Buch")


STORE = """async ({ localStorage: settings, documents: [summary], content, records }) => {
  Object.assign(localStorage, settings);
  const request = indexedDB.open("nsst", 1);
  request.onupgradeneeded = () => {
    const documents = request.result.createObjectStore("documents", { keyPath: "id" });
    documents.put(summary);
    documents.put({ ...summary, id: "0", name: "without its file" });
    const bytes = new TextEncoder().encode(content.bytes).buffer;
    request.result.createObjectStore("contents").put({ ...content, bytes }, summary.id);
    const store = request.result.createObjectStore("records", { keyPath: ["id", "index"] });
    for (const record of records) store.put(record);
  };
  await new Promise(resolve => (request.onsuccess = resolve));
}"""


def test_what_an_earlier_release_has_stored_opens_whole(page, learner):
    """Its last confirmation was not sent, and its catalogue has a plural form that is now a segment of its own."""
    page.goto(f"{learner}/health")
    page.evaluate(STORE, json.loads((ROOT / "tests/fixtures/browser-1.json").read_text(encoding="utf-8")))
    with page.expect_response("**/desk/confirm"):
        page.goto(learner)
    assert translation_of(learner, "Der Lehrer hat das Buch gelesen.") == "The tutor has read the novel."
    expect(page.get_by_label("Text")).to_have_value("Der Lehrer.")
    expect(page.locator("#terms")).to_contain_text("Lehrer → tutor")
    expect(page.locator("#documents a")).to_have_text(["a.po"])
    page.get_by_role("link", name="a.po").click()
    desk = Desk(page)
    expect(desk.field).to_have_value("Half a sen")
    catalogue = desk.downloaded()
    assert re.findall(r'msgstr\S* "(.+)"', catalogue)[:5] == [
        "He has read the Buch.",
        "%d fiddle",
        "%d fiddles",
        "%d fiddles",
        "The tutor has read the novel.",
    ]
    assert catalogue.count("fuzzy") == 1
    desk.button("Undo").click()
    expect(desk.news).to_contain_text("Segment 4 is open again, and its lesson is forgotten")

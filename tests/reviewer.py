"""The page as its reviewer uses it. Its clock stands still, and a test says when time passes and answers arrive."""

from contextlib import contextmanager

from playwright.sync_api import expect
from serving import GERMAN

SOURCES = [
    GERMAN,
    "Der Lehrer hat das <b>Xylofon</b> gelesen.",
    "Die Ärztin hat das Xylofon gelesen.",
    "Der Fahrer gibt eine Geige zurück.",
]
PAGE = "".join(f"<p>{source}</p>" for source in SOURCES)
# In milliseconds: after which the page asks for a suggestion, and in which she reads one.
PAUSE = 60
READING = 1000


def choose_file(page, name, content):
    page.locator("#file").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content.encode()})


class HeldRequests:
    """Requests to a route wait until the test answers them."""

    def __init__(self, page, path):
        self._page = page
        self._pattern = f"**/{path}"
        self._routes = []
        page.route(self._pattern, lambda route: self._routes.append(route))

    def next(self):
        """The oldest request that waits, once there is one."""
        for _ in range(10_000):
            if self._routes:
                return self._routes.pop(0)
            self._page.evaluate("0")  # Playwright calls its handlers only during a call
        raise AssertionError(f"no request to {self._pattern}")

    def release(self):
        """Let all through, now and from now on."""
        self._page.route(self._pattern, lambda route: route.continue_())
        while self._routes:
            self._routes.pop(0).continue_()


class Desk:
    """The page with a document open, which she has had time to read."""

    def __init__(self, page, url=None, name="a.html", content=PAGE, is_drafted=True):
        """Without a `url`, the page is loaded already and opens its document itself."""
        self.page = page
        self.field = page.locator("#target")
        self.rest = page.locator("#suggestion")
        self.news = page.locator("#news")
        self.active = page.locator(".segment.active .number")
        if url:
            page.goto(url)
            expect(page.get_by_label("Translate")).not_to_be_empty()
            choose_file(page, name, content)
        expect(self.field).to_be_focused()
        if is_drafted:
            expect(self.state(1)).not_to_be_empty()
            expect(page.locator(".awaited")).to_have_count(0)
            self.wait(READING)

    def row(self, number):
        return self.page.locator(f'.segment[data-index="{number - 1}"]')

    def state(self, number):
        return self.row(number).locator(".state")

    def button(self, name):
        return self.page.get_by_role("button", name=name)

    def wait(self, milliseconds):
        self.page.clock.run_for(milliseconds)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def confirm(self, text):
        self.field.fill(text)
        self.press("Enter")

    def go_to(self, number):
        self.row(number).locator(".number").click()

    def leave(self):
        self.page.get_by_role("link", name="All documents").click()

    def downloaded(self, button="Download"):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=button, exact=True).click()
        return download.value.path().read_text()

    @contextmanager
    def server_away(self):
        """The page notices the server's return only when it asks again."""
        self.page.route("**/desk/*", lambda route: route.abort())
        yield
        expect(self.page.locator("#problem")).to_contain_text("does not answer")
        self.page.unroute("**/desk/*")

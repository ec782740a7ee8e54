"""A browser tab on the page, as the tests use it."""

from playwright.sync_api import expect

PATIENCE_MS = 60_000

# What is seen: no mark of a band, and nothing that is there for screen readers alone.
_ROWS = """rows => rows.map(row => [...row.cells].map(cell => {
  const copy = cell.cloneNode(true);
  copy.querySelectorAll(".mark, .unseen").forEach(part => part.remove());
  copy.querySelectorAll("div, li, .states > *").forEach(block => {
    block.before(" ");
    block.after(" ");
  });
  copy.querySelectorAll(".chip").forEach(chip => chip.before(" "));
  return copy.textContent.replace(/\\s+/g, " ").trim();
}))"""


class Tab:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.complaints = []
        self._expected, self._stale = [], False
        page.set_default_timeout(PATIENCE_MS)
        # Chromium reports a breach of the Content-Security-Policy on the console.
        page.on("console", self._heard)
        page.on("pageerror", lambda error: self.complaints.append(str(error)))
        page.on("dialog", self._alerted)

    def reset(self):
        self.page.unroute_all()
        self.page.context.set_offline(False)
        self.resize(1280)
        if self.page.url.startswith(self.url):
            self.page.evaluate("() => sessionStorage.clear()")
            self._stale = True
        self.complaints, self._expected = [], []

    def resize(self, width, scheme="light"):
        self.page.set_viewport_size({"width": width, "height": 740})
        self.page.emulate_media(color_scheme=scheme)

    def expects(self, *complaints):
        """Chromium also logs each refused call, which some tests bring about."""
        self._expected += complaints

    def visit(self, address=""):
        if self._stale:
            self.page.evaluate("hash => history.replaceState(null, '', hash)", f"#/{address}")
            self.page.reload()
            self._stale = False
        else:
            self.page.goto(f"{self.url}/#/{address}")
        expect(self.page).to_have_title(self._title(address))
        self.settle()

    def settle(self):
        expect(self.page.locator("[aria-busy]")).to_have_count(0)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.settle()

    def choose(self, label, option):
        """`option` is its value or its words."""
        self.page.get_by_label(label, exact=True).select_option(option)
        self.settle()

    def upload(self, content, name="sheet.csv"):
        data = content if isinstance(content, bytes) else content.encode()
        with self.page.expect_response("**/v1/worksheets/score?*"):
            file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
            self.page.set_input_files("input[type=file]", file)
        self.settle()

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def table(self, label):
        return self.page.get_by_role("table", name=label, exact=True)

    def rows(self, label, *titles):
        """The words in a table's columns of these titles, row by row."""
        head, *body = self.table(label).locator("tr").evaluate_all(_ROWS)
        rows = [tuple(row[head.index(title)] for title in titles) for row in body]
        return [row[0] for row in rows] if len(titles) == 1 else rows

    def band_counts(self):
        tiles = self.page.locator("dl[aria-label='Risks by band']")
        labels, counts = (tiles.locator(part).all_inner_texts() for part in ("dt bdi", "dd"))
        return dict(zip(labels, counts, strict=True))

    @staticmethod
    def _title(address):
        view, _, name = address.partition("?")[0].partition("/")
        return " · ".join(filter(None, [name, (view or "worksheet").title(), "fmea-service"]))

    def _heard(self, message):
        expected = any(words in message.text for words in self._expected)
        if message.type in ("error", "warning") and not expected:
            self.complaints.append(message.text)

    def _alerted(self, dialog):
        self.complaints.append(f"a script opened a dialog: {dialog.message}")
        dialog.dismiss()

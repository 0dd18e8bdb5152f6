"""Opens a report's pages in headless Chromium, offline, and says what is wrong with them."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

from playwright.sync_api import Browser, sync_playwright

FIGURE_FAULTS = (Path(__file__).parent / "faults.js").read_text(encoding="utf-8")
LINKS = "[...document.querySelectorAll('a[href]')].map(a => new URL(a.getAttribute('href'), location).href)"


@contextmanager
def chromium() -> Iterator[Browser]:
    """The system's Chromium, or the one that CHROMIUM names."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"))
        yield browser
        browser.close()


class Visitor:
    """A tab that notes every console message, script error and request for anything but the page itself."""

    def __init__(self, browser: Browser, scripts: bool = True) -> None:
        self.page = browser.new_page(viewport={"width": 1280, "height": 900}, offline=True, java_script_enabled=scripts)
        self.complaints: list[str] = []
        self.url = ""
        self.page.on("console", lambda message: self.complaints.append(f"console: {message.text}"))
        self.page.on("pageerror", lambda error: self.complaints.append(f"script: {error.stack}"))
        self.page.on("request", lambda request: self.note_request(request.url))

    def note_request(self, url: str) -> None:
        if url != self.url and not url.startswith(("data:", "blob:")):
            self.complaints.append(f"request: {url}")

    def open(self, path: Path) -> None:
        self.url = path.resolve().as_uri()
        self.page.goto(self.url)

    def faults(self, path: Path) -> list[str]:
        """Opens a page, and lists its errors, requests, broken links, and empty or overlapping figures."""
        self.open(path)
        broken = [f"broken link: {url}" for url in set(self.page.evaluate(LINKS)) if not resolves(url)]
        found = self.page.evaluate(FIGURE_FAULTS) + broken + self.complaints
        self.complaints = []
        return [f"{path.parent.name}/{path.name}: {fault}" for fault in found]


def resolves(url: str) -> bool:
    parts = urlparse(url)
    target = Path(url2pathname(parts.path))
    if parts.scheme != "file" or not target.is_file():
        return False
    return not parts.fragment or f'id="{unquote(parts.fragment)}"' in target.read_text(encoding="utf-8")


def some_pages(reports: Path, of_each_folder: int) -> list[Path]:
    """Every page at the top of a report, and the first few in each of its folders."""
    folders = sorted(path for path in reports.iterdir() if path.is_dir())
    inner = [page for folder in folders for page in sorted(folder.glob("*.html"))[:of_each_folder]]
    return sorted(reports.glob("*.html")) + inner

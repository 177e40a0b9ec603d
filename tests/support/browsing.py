"""A visitor of the page in Chromium, and a server in this process to visit."""

import socket
import threading
from contextlib import contextmanager
from datetime import datetime
from urllib.parse import urlencode

import uvicorn
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from app.api.app import create_app
from app.demo import DEMO_DESTINATION, DEMO_ORIGIN
from tests.conftest import ADMIN
from tests.support.processes import eventually

DEMO = {"origin": DEMO_ORIGIN, "destination": DEMO_DESTINATION}
MARKUP = '<img src=x onerror="alert(1)"> & <b>Zebra</b>'
PHONE = {"viewport": {"width": 390, "height": 760}, "is_mobile": True, "has_touch": True}
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PATIENCE_MS = 60_000
# Every page is served as if by a proxy that strips this and tells the server nothing.
PREFIX = "/city/trips"

_MAP = "document.getElementById('map').map"


@contextmanager
def hosting(service):
    """Yield the URL of a service's page."""
    app = create_app(service)

    async def proxy(scope, receive, send):
        if scope["type"] == "http":
            scope = scope | {"path": scope["path"].removeprefix(PREFIX)}
        await app(scope, receive, send)

    server = uvicorn.Server(uvicorn.Config(proxy, log_config=None, interface="asgi3", ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            eventually(lambda: server.started, PATIENCE_MS / 1000)
            yield f"http://127.0.0.1:{listener.getsockname()[1]}{PREFIX}/"
        finally:
            server.should_exit = True
            thread.join()


def links_named(service, name):
    links = service.snapshot.roads.links
    return [id for id, its_name in zip(links.id, links.name, strict=True) if its_name == name]


class Visitor:
    """One tab. It notes every error in the console, and every request."""

    def __init__(self, context, url):
        self.url, self.errors, self.requests = url, [], []
        context.set_default_timeout(PATIENCE_MS)
        context.on("request", lambda request: self.requests.append(request.url))
        self.page = page = context.new_page()
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        self.origin = page.get_by_role("combobox", name="From", exact=True)
        self.destination = page.get_by_role("combobox", name="To", exact=True)
        self.mode = page.get_by_role("combobox", name="When", exact=True)
        self.slider = page.get_by_role("slider", name="Chance of being on time")
        self.lead = page.get_by_role("region", name="Answer")
        self.headline = self.lead.get_by_role("heading")
        self.directions = page.locator("#directions")
        self.chosen = page.locator(".route:has(:checked)")

    def open(self, **query):
        self.page.goto(f"{self.url}?{urlencode(query, doseq=True)}")
        return self

    def ask(self, path, **query):
        """The API's own answer, to compare the page with."""
        return self.page.request.get(f"{self.url}{path}?{urlencode(query, doseq=True)}").json()

    def report_incident(self, **incident):
        assert self.page.request.post(
            f"{self.url}v1/admin/incidents", data=incident, headers=ADMIN
        ).ok

    def at(self, time):
        """Set the browser's clock, which then runs."""
        self.page.clock.install(time=datetime.fromisoformat(time))
        return self

    def button(self, name, exact=False):
        return self.page.get_by_role("button", name=name, exact=exact)

    def press(self, name, exact=False):
        self.button(name, exact).click()

    def field(self, name):
        return self.page.get_by_role("combobox", name=name, exact=True)

    def download(self, name):
        """The bytes of the file that a button gives."""
        with self.page.expect_download() as download:
            self.press(name)
        return download.value.path().read_bytes()

    def faults(self):
        """What axe finds against accessibility, in both themes."""
        found = []
        for theme in ("dark", "light"):
            self.page.emulate_media(color_scheme=theme)
            expect(self.page.locator("html")).to_have_css("color-scheme", theme)
            for rule in Axe().run(self.page).response["violations"]:
                found += [(theme, rule["id"], node["html"]) for node in rule["nodes"]]
        return found

    def pick(self, field, typed, name):
        field.fill(typed)
        self.page.get_by_role("option", name=name).first.click()

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def answered(self):
        expect(self.page.locator("body")).to_have_attribute("data-status", "ready")
        return self

    def wait_for(self, condition):
        """Wait until some JavaScript is true. Playwright's own way breaks the page's policy."""
        return eventually(lambda: self.page.evaluate(condition), PATIENCE_MS / 1000)

    def on_map(self, condition):
        """Wait until some JavaScript about `map` is true, and give its value."""
        return self.wait_for(f"(map => map && !map.isMoving() && ({condition}))({_MAP})")

    def drawn(self, layer, near=None):
        """Wait until a layer shows something: anywhere, or at a lon, lat."""
        box = ""
        if near:
            box = f"[-6, 6].map(d => map.project({list(near)}).add({{x: d, y: d}})),"
        self.on_map(f"map.queryRenderedFeatures({box} {{layers: ['{layer}']}}).length")

    def pixel_of(self, point):
        """Where on the screen a lon, lat is."""
        spot, box = self.on_map(f"map.project({list(point)})"), self.page.locator("#map")
        corner = box.bounding_box()
        return corner["x"] + spot["x"], corner["y"] + spot["y"]

    def strays(self):
        """The requests that went anywhere but under the page's own address."""
        return [url for url in self.requests if not url.startswith((self.url, "blob:", "data:"))]

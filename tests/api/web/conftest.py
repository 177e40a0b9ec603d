import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from app.service.service import Service
from app.service.trips.queries import RouteQuery
from app.service.trips.routes import find_routes
from tests.conftest import missing, settings_in
from tests.support.browsing import DEMO, DESKTOP, PATIENCE_MS, Visitor, hosting

NAMES = ("chromium", "chromium-browser", "google-chrome")
# Ireland has the 24-hour clock and kilometres.
USUAL = {"timezone_id": "America/Los_Angeles", "locale": "en-IE", "reduced_motion": "reduce"}
REFUSED = "Failed to load resource"  # how Chromium logs an answer with an error status


@pytest.fixture(scope="module")
def webgl():
    """Drawing the map without a GPU is slow, so only the modules that look at it turn this on."""
    return False


@pytest.fixture(scope="module")
def browser(webgl):
    """Not for the whole session, because Playwright holds this thread's event loop meanwhile."""
    chromium = next(filter(None, map(shutil.which, NAMES)), None) or missing("Chromium")
    flags = ["--enable-unsafe-swiftshader"] if webgl else ["--disable-3d-apis", "--disable-gpu"]
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture(scope="module")
def town_url(_harbour_folder, harbour):
    # The search is compiled here, so that no wait in the browser has to allow for that.
    asked = DEMO | {"arrive_by": "09:00", "alternatives": 2, "steps": True}
    find_routes(harbour, RouteQuery(**asked))
    with hosting(Service(settings_in(_harbour_folder))) as url:
        yield url


@pytest.fixture
def visit(browser, town_url):
    """Make a visitor, in a time zone far from every network's, of the town or of a service.

    No visit may log an error or send a request elsewhere.
    """
    visits = []

    def visitor(service=None, screen=DESKTOP, *, is_refused=False, **options):
        url = stack.enter_context(hosting(service)) if service else town_url
        context = stack.enter_context(browser.new_context(**screen | USUAL | options))
        visits.append((Visitor(context, url), is_refused))
        return visits[-1][0]

    with ExitStack() as stack:
        yield visitor
        for each, is_refused in visits:
            assert [text for text in each.errors if not (is_refused and REFUSED in text)] == []
            assert each.requests
            assert each.strays() == []

"""The manual's links lead somewhere, and the source that it names exists."""

import re

import pytest

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCE = [
    path
    for folder in ("app", "tests", "benchmarks")
    for path in (ROOT / folder, *(ROOT / folder).rglob("*"))
    if path.suffix in (".py", ".js") or (path.is_dir() and "__pycache__" not in path.parts)
]
NOT_SOURCE = {"kernels/", "aarhus/"}  # folders of the cache, and of the real data sets


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def relative_links(page):
    """Each link as it is written, the file that it names, and its anchor."""
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        yield link, (page.parent / path).resolve() if path else page, anchor


def missing_source(text):
    """The files and folders in backticks that do not exist, and the names that a file lacks.

    A path may leave out its first folders. A name follows its file, as in "`loop.py`: `search`".
    """
    missing = []
    for path, name in re.findall(r"`(\w[\w/-]*(?:\.py|\.js|/))`(?:: `(\w+)`)?", text):
        found = [each for each in SOURCE if each.match(path)]
        if name and not path.endswith("/"):
            found = [each for each in found if re.search(rf"\b{name}\b", each.read_text("utf-8"))]
        if not found and path not in NOT_SOURCE:
            missing.append(f"{path} {name}".strip())
    return missing


def test_missing_source_is_noticed():
    text = "`search/loop.py`: `search`, `cost/loop.py`, `loop.py`: `wander`, `app/`, `api/cost/`"
    assert missing_source(text) == ["cost/loop.py", "loop.py wander", "api/cost/"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_source_that_a_page_names_exists(page):
    assert missing_source(prose(page)) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_anchor_resolves(page):
    broken = [
        link
        for link, file, anchor in relative_links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page():
    readme, *manual = PAGES
    assert set(manual) <= {file for _, file, _ in relative_links(readme)}

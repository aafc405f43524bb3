"""Every relative link in the documentation leads to a file, and to a heading where it names one."""

import re
from pathlib import Path

import pytest

PROJECT = Path(__file__).parents[2]
MANUAL = [PROJECT / "CONTRIBUTING.md", *sorted(PROJECT.glob("docs/**/*.md"))]
PAGES = [PROJECT / "README.md", *MANUAL, *sorted(PROJECT.glob("tests/*/README.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def links(page):
    """Yield each relative link's file and anchor. The anchor is empty if there is none."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if not re.match("[a-z]+:", target):
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """The headings' anchors, made as GitHub makes them."""
    headings = re.findall("^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(PROJECT)))
def test_every_link_resolves(page):
    broken = [
        f"{file}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_an_index_links_every_page():
    indexes = (PROJECT / "README.md", PROJECT / "docs/development/README.md")
    linked = {file for index in indexes for file, _ in links(index)}
    assert {page.resolve() for page in MANUAL} - linked == set()

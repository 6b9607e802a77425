"""The manual is current and short, and what it points to exists."""

import re

import pytest
import typer

from bams_lab.cli import build_app
from tests.manual import reference
from tests.manual.pages import PAGES, ROOT, blocks, prose

# The first release's manual had this many.
MOST_WORDS = 19_600


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def spans():
    return [" ".join(s.split()) for page in PAGES for s in re.findall(r"`([^`]+)`", prose(page))]


@pytest.mark.parametrize("page", reference.PAGES)
def test_what_is_generated_is_current(page):
    is_current = PAGES[f"docs/{page}"] == reference.renewed(page)
    assert is_current, f"docs/{page} is stale. Run: python -m tests.manual.reference"


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    dead = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = ((ROOT / page).parent / name).resolve() if name else ROOT / page
        if not target.exists() or (
            anchor and anchor not in anchors(target.relative_to(ROOT).as_posix())
        ):
            dead.append(link)
    assert dead == []


def test_the_readme_lists_every_page():
    assert [page for page in list(PAGES)[1:] if f"]({page})" not in PAGES["README.md"]] == []


def test_the_readme_has_the_gates_test_command():
    (shown,) = (block.strip() for block in blocks("README.md", "sh") if "pytest" in block)
    assert shown in (ROOT / ".ci/run").read_text(encoding="utf-8").replace(" --quiet", "")


def test_flags_that_stand_alone_exist():
    group = typer.main.get_command(build_app())
    commands = (group, *group.commands.values())
    known = {"--help", *(flag for c in commands for option in c.params for flag in option.opts)}
    named = {flag for s in spans() if s.startswith("--") for flag in re.findall(r"--[\w-]+", s)}
    assert named - known == set()


def test_the_source_files_that_are_named_exist():
    pattern = re.compile(r"(bams_lab|drivers|procedures|simulators|tests)/[\w/.]+")
    names = list(filter(pattern.fullmatch, spans()))
    assert names
    assert [name for name in names if not (ROOT / name).exists()] == []


def test_it_stays_short():
    words = sum(len(text.split()) for page, text in PAGES.items() if page != "CHANGELOG.md")
    assert words < MOST_WORDS

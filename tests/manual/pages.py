"""The manual's pages, and the examples in them."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in (ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md")))
}
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_EXAMPLE = re.compile(
    r"(?:as `(?P<file>\w+\.py)`:\s+)?^```(?P<language>\w*)\n(?P<code>.*?)^```"
    r"(?:\s+```text\n(?P<output>.*?)^```)?"
    r"|`(?P<span>[^`]+)`",
    re.DOTALL | re.MULTILINE,
)
# `bams-lab analyze` by itself only names a command.
_COMMAND = re.compile(r"(bams-lab\s+\S+|python -m|pip install)\s+\S")


@dataclass(frozen=True)
class Example:
    language: str
    code: str
    output: str = ""
    """The `text` block that follows it."""
    file: str | None = None
    """Where the page says to save it."""


def examples(page):
    """Every fenced block, and every command within a sentence or a table, in order."""
    for found in _EXAMPLE.finditer(PAGES[page]):
        if found["span"] is None:
            yield Example(found["language"], found["code"], found["output"] or "", found["file"])
        elif _COMMAND.match(found["span"]):
            yield Example("sh", " ".join(found["span"].split()))


def blocks(page, language):
    return [one.code for one in examples(page) if one.language == language]


def prose(page):
    return FENCED.sub("", PAGES[page])

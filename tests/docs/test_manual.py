# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's examples run, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def program(page):
    """The page's Python blocks, on their own line numbers, so that a traceback finds them."""
    text, lines = page.read_text(), []
    for block in FENCE.finditer(text):
        if block[2] == "python":
            lines += [""] * (text.count("\n", 0, block.start(3)) - len(lines))
            lines += [line.removeprefix(block[1]) for line in block[3].splitlines()]
    return "\n".join(lines)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if program(page)], ids=lambda p: p.name)
def test_python_examples(page, tmp_path):
    runner = "import sys; exec(compile(sys.stdin.read(), sys.argv[1], 'exec'))"
    result = subprocess.run(
        [sys.executable, "-c", runner, page],
        input=program(page),
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text()))
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), target


@pytest.mark.parametrize("command", ["loopback", "tx", "rx"])
def test_every_flag_is_in_the_manual(gr_boss, command):
    manual = (ROOT / "docs/usage.md").read_text() + (ROOT / "docs/usrp.md").read_text()
    flags = set(re.findall(r"--[a-z-]+", gr_boss(command, "--help").stdout.split("\n\n")[0]))
    assert len(flags) > 10
    assert flags <= set(re.findall(r"--[a-z-]+", manual))

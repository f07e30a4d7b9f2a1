# SPDX-License-Identifier: GPL-3.0-or-later
"""The source keeps to its layers."""

import ast
import re
from pathlib import Path

import pytest
from gnuradio.boss import _moved

PACKAGE = Path(__file__).resolve().parents[2] / "python/boss"
# A folder imports only from itself and those before it. "" stands for the files at the top.
LAYERS = [
    "",
    "protocol",
    "blocks",
    "iq",
    "radio",
    "transfer",
    "sim",
    "network",
    "testbed",
    "bench",
    "cli",
]
LIBRARY_LAYERS = [
    *(
        "node",
        "common",
        "code",
        "ldpc",
        "dsp",
        "phy/format",
        "phy/waveform",
        "phy/channel",
        "phy/sync",
    ),
    *("phy/rx", "sim", "blocks"),
]
SOURCES = sorted(
    str(path.relative_to(PACKAGE))
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
)


def nodes(source):
    return ast.walk(ast.parse((PACKAGE / source).read_text()))


def imports(source):
    """The path, from the package, of each thing that the file imports from the package."""
    folder = ["gnuradio", "boss", *Path(source).parts[:-1]]
    for node in nodes(source):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level = getattr(node, "level", 0)
            base = folder[: len(folder) + 1 - level] if level else []
            base += node.module.split(".") if getattr(node, "module", None) else []
            paths = (base + alias.name.split(".") for alias in node.names)
            yield from (path[2:] for path in paths if path[:2] == ["gnuradio", "boss"])


@pytest.mark.parametrize("source", SOURCES)
def test_imports_point_one_way(source):
    own = LAYERS.index(Path(source).parts[0] if "/" in source else "")
    modules = {path.stem for path in PACKAGE.iterdir()} - {"__init__"}
    for path in imports(source):
        name = ".".join(path)
        assert path and path[0] in modules, f"{name!r} comes from the package's __init__"
        assert not any(f"{name}.".startswith(f"{old}.") for old in _moved.MODULES), name
        assert path[0] not in LAYERS[own + 1 :], f"{name} lies in a later folder"


@pytest.mark.parametrize("folder", LIBRARY_LAYERS)
def test_includes_point_one_way(folder):
    later = LIBRARY_LAYERS[LIBRARY_LAYERS.index(folder) + 1 :]
    included = {
        f"{path.name} includes {name}"
        for path in (PACKAGE.parents[1] / "lib" / folder).rglob("*.*")
        for name in re.findall(r'^#include "(.*)/.*"', path.read_text(), re.MULTILINE)
        if name in later
    }
    assert included == set()


def test_bad_input_is_refused_with_an_input_error():
    """The command takes a plain ValueError for a fault of its own."""
    # The codes' modules stand alone, for the sanitizers' build.
    plain = [
        f"{source}:{node.lineno}"
        for source in SOURCES
        if source not in ("codes.py", "ldpc.py")
        for node in nodes(source)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "ValueError"
    ]
    assert plain == []

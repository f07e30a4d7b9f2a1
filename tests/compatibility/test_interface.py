# SPDX-License-Identifier: GPL-3.0-or-later
"""A released name stays, and its parameters keep their names and places."""

import json
from pathlib import Path

from compatibility import interface

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text())


def test_nothing_released_is_gone_or_has_moved():
    current = interface.current()
    broken = {
        name: current.get(name)
        for name, parameters in RELEASED.items()
        if name not in current or current[name][: len(parameters)] != parameters
    }
    assert broken == {}


def test_every_addition_is_recorded():
    added = {name for name, now in interface.current().items() if RELEASED.get(name) != now}
    assert added == set(), "interface.py prints the new interface.json"

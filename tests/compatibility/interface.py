# SPDX-License-Identifier: GPL-3.0-or-later
"""What programs and flowgraphs can depend on: each public name with its parameters, in order.

`./run python tests/compatibility/interface.py` prints it as `interface.json` stores it.
"""

import inspect
import json
import re
from pathlib import Path

import yaml
from gnuradio import boss
from gnuradio.boss import cli, iq, sim
from gnuradio.boss.blocks import lifetime

ROOT = Path(__file__).resolve().parents[2]


def parameters(thing):
    function = thing.__init__ if inspect.isclass(thing) else thing
    if inspect.isfunction(function) or inspect.ismethod(function):
        names = list(inspect.signature(function).parameters)
    elif inspect.isroutine(function):
        # pybind11 gives a signature only as the docstring's first line.
        names = re.findall(r"[( ](\w+): ", (function.__doc__ or "").partition("\n")[0])
    else:
        names = []
    return [name for name in names if name != "self"]


def own_members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith(boss.__name__)]
    # These only override GNU Radio's own methods.
    ours = [base for base in ours if base.__module__ != lifetime.__name__]
    return {name for base in ours for name in vars(base) if not name.startswith("_")}


def python_names():
    for module in (boss, iq, sim):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path, parameters(thing)
            for member in own_members(thing) if inspect.isclass(thing) else ():
                yield f"{path}.{member}", parameters(getattr(thing, member))


def companion_blocks():
    for file in ROOT.glob("grc/*.block.yml"):
        block = yaml.safe_load(file.read_text())
        for parameter in block.get("parameters", []):
            yield f"block {block['id']} {parameter['id']}", []
        for side in ("inputs", "outputs"):
            ports = block.get(side, [])
            yield f"block {block['id']} {side}", [port.get("id", "stream") for port in ports]


def flags():
    for command in cli.COMMANDS:
        parser = cli.build_parser(command)._subparsers._group_actions[0].choices[command]
        for flag in parser._option_string_actions:
            yield f"gr_boss {command} {flag}", []


def current():
    return dict(sorted([*python_names(), *companion_blocks(), *flags()]))


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(names)}" for name, names in current().items()]
    print("{\n" + ",\n".join(lines) + "\n}")

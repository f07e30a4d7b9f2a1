# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the import paths of earlier releases working. Nothing in the package uses them."""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType

_PACKAGE = __name__.rpartition(".")[0]

# An old path gives the very module that has taken its place.
MODULES = {
    "byte_stream": "protocol.streams",
    "counts": "protocol.counts",
    "files": "_storage",
    "hierarchical": "blocks.hierarchical",
    "modem": "arrays",
    "pattern": "protocol.pattern",
    "pattern_counter": "protocol.pattern_counter",
    "payloads": "transfer.payloads",
    "radios": "blocks",
    "sim.counts": "protocol.counts",
    "stations": "protocol.stations",
    "testbed.blocks": "blocks.measuring",
    "testbed.counter": "protocol.pattern_counter",
    "testbed.display": "blocks.display",
    "testbed.monitor": "blocks.monitor",
    "testbed.pattern": "protocol.pattern",
    "usrp": "radio.uhd",
    "usrp_link": "radio.ends",
}
# These would load more than `import gnuradio.boss` needs. The others are there after it.
_ON_DEMAND = ("files", "payloads", "sim.counts", "testbed.display", "usrp_link")
# Names that went to a folder which their old module may not import.
_NAMES = {"packets": "packet_sink", "radios": "usrp_address"}


class _Aliases(Loader):
    def find_spec(self, name: str, *context: object) -> ModuleSpec | None:
        moved = name.startswith(f"{_PACKAGE}.") and name.removeprefix(f"{_PACKAGE}.") in MODULES
        return ModuleSpec(name, self) if moved else None

    def exec_module(self, module: ModuleType) -> None:
        new = MODULES[module.__name__.removeprefix(f"{_PACKAGE}.")]
        sys.modules[module.__name__] = import_module(f".{new}", _PACKAGE)


def install() -> None:
    # First, so that a file which an earlier installation left behind is not found instead.
    sys.meta_path.insert(0, _Aliases())
    for old in MODULES:
        if old not in _ON_DEMAND:
            import_module(f".{old}", _PACKAGE)
    for old, name in _NAMES.items():
        module = import_module(f".{old}", _PACKAGE)
        setattr(module, name, getattr(sys.modules[_PACKAGE], name))
        getattr(module, "__all__", []).append(name)

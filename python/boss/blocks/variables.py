# SPDX-License-Identifier: GPL-3.0-or-later
"""How a new block in Companion finds the flowgraph's link or code."""

from collections.abc import Mapping
from typing import TypeVar

from ..codes import Code
from ..errors import InputError
from ..link import Link

_Setting = TypeVar("_Setting", Link, Code)


def from_flowgraph(variables: Mapping[str, object], default: _Setting) -> _Setting:
    """The one Link or Code among `variables`, whichever `default` is, or `default` if none.

    Blocks pass `vars()`, which holds the flowgraph's variables both on the canvas and in the
    generated program.
    """
    found = {name: value for name, value in variables.items() if isinstance(value, type(default))}
    if len(set(found.values())) > 1:
        kind = type(default).__name__
        raise InputError(
            f"the flowgraph has several BOSS {kind} variables ({', '.join(sorted(found))}); "
            f"type the ID of one into the block's {kind} field"
        )
    return next(iter(found.values()), default)

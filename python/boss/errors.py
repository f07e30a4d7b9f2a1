# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells a user's mistake from a fault of the program."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A setting or a file is refused. NumPy raises a plain ValueError for our own mistakes."""


@contextmanager
def refusals() -> Iterator[None]:
    """Surrounds a call that checks the user's values and knows only ValueError, as C++ does."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(error)) from None


def worth_telling(count: int) -> bool:
    """Whether to warn of the `count`th trouble of a kind. It is true ever more seldom."""
    return count.bit_count() == 1


# What Debian and conda-forge call the libraries that are imported only when needed.
LIBRARIES = {
    "matplotlib": ("python3-matplotlib", "matplotlib-base"),
    "rich": ("python3-rich", "rich"),
    "scipy": ("python3-scipy", "scipy"),
}


def missing_library(name: str) -> str:
    """Says that one of `LIBRARIES` is missing, and how to get it."""
    debian, conda = LIBRARIES[name]
    return (
        f"{sys.executable} lacks the library {name}: apt install {debian}, or conda install {conda}"
    )

# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads the extension modules first, to explain a failure that pybind11 and Python do not."""

import sys
from importlib import import_module
from pathlib import Path


def _explained(error: ImportError) -> ImportError:
    record = Path(__file__).with_name("built_for.txt")
    if not record.exists():
        return ImportError(
            f"{record.parent} holds gr-boss's sources, not a build ({error}). "
            "Use `./run python`, or `./run install`."
        )
    built_for = record.read_text().strip()
    if Path(built_for).resolve() == Path(sys.executable).resolve() and "gnuradio.gr" in sys.modules:
        return ImportError(
            f"gr-boss does not load with this GNU Radio ({error}). If GNU Radio or Python has "
            "changed since gr-boss was built, build it again."
        )
    return ImportError(
        f"wrong Python: gr-boss was built for {built_for} and its GNU Radio, but this is "
        f"{sys.executable}, where it does not load ({error}). Use that Python, or build "
        "gr-boss for this one."
    )


try:
    import_module("gnuradio.gr")
    import_module("._blocks", __package__)
except ImportError as error:
    raise _explained(error) from error

# It needs NumPy, which a wrong Python may lack.
from ._arguments import explain_wrong_arguments  # noqa: E402

for _name in ("_code", "_ldpc", "_dsp", "_phy", "_sim", "_blocks"):
    explain_wrong_arguments(import_module(f".{_name}", __package__))

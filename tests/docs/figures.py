# SPDX-License-Identifier: GPL-3.0-or-later
"""Figures that tests take from the manual, so that each stands in one place."""

import re
from pathlib import Path

_PAGE = Path(__file__).resolve().parents[2] / "docs/performance.md"
_ROW = re.compile(r"^\| (\d+) \| `([\w-]+)` \|(.*)\|$", re.MULTILINE)


def _sensitivity_column(place):
    """{preset: {(payload bytes, channel): dB}}, from that column of each channel's three."""
    section = _PAGE.read_text().split("\n## Sensitivity\n")[1].split("\n## ")[0]
    table = {}
    for size, preset, rest in _ROW.findall(section):
        cells = rest.replace("\N{MINUS SIGN}", "-").split("|")
        for channel, cell in zip(("awgn", "unit-seven-tap"), cells[place::3], strict=True):
            table.setdefault(preset, {})[int(size), channel] = float(cell.strip(" *"))
    return table


SENSITIVITY_DB = _sensitivity_column(0)
"""Total Eb/N0 for a PER of 1e-2."""
SENSITIVITY_SNR_DB = _sensitivity_column(1)

_MSK_ROW = re.search(
    r"^\| 32 \| 0 \|.*\|(.*)\|(.*)\|$", _PAGE.with_name("node.md").read_text(), re.MULTILINE
)
for _table, _cell in zip((SENSITIVITY_DB, SENSITIVITY_SNR_DB), _MSK_ROW.groups(), strict=True):
    _table["boss-msk"] = {(32, "awgn"): float(_cell.replace("\N{MINUS SIGN}", "-").strip(" *"))}

README_DB = {
    preset: {
        name: float(cell.replace("\N{MINUS SIGN}", "-").strip(" *"))
        for name, cell in zip(("snr_db", "total_ebn0_db", "peak_ebn0_db"), cells, strict=True)
    }
    for preset, *cells in re.findall(
        r"^\| `([\w-]+)` \|(.*)\|(.*)\|(.*)\|$", (_PAGE.parents[1] / "README.md").read_text(), re.M
    )
}
"""The levels at which each preset in the README's table loses 1% of 32-byte packets."""


def _rate_rows():
    page = _PAGE.with_name("rates.md").read_text().replace("\N{MINUS SIGN}", "-")
    rows = re.findall(r"^\| (\d) \|(.*)\|$", page.split("\n## Speed")[0], re.MULTILINE)
    return {int(mcs): [float(cell) for cell in rest.split("|")] for mcs, rest in rows}


RATE_SNR_DB = {
    mcs: dict(zip([(1500, "awgn"), (1500, "unit-seven-tap"), (32, "awgn")], row[1:4], strict=True))
    for mcs, row in _rate_rows().items()
}
"""The SNR at which each rate loses 1% of packets, without a peak limit."""
SHIPPED_SNR_DB = {mcs: row[5] for mcs, row in _rate_rows().items()}
"""The same for 32 bytes in AWGN, with the rate's own limit."""

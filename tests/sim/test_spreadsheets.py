# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's CSV, as spreadsheets save it, gives the same sweep or names the row at fault."""

import csv
import io
import re

import pytest
from codes.test_own_blocks import PAIR, own
from gnuradio import boss
from gnuradio.boss import sim

CODE = boss.Code.preset("boss-128-16")


def sweep_of(code):
    points = [
        sim.Point(-0.5, sim.Counts(50, 14, 14)),
        sim.Point(1.25, sim.Counts(2000, 12, 3)),
        sim.Point(7, sim.Counts(12_345_678, 10, 0)),
        sim.Point(8),
    ]
    experiment = sim.CodeExperiment(code, channel="profile:1,0.5,0.25,0.1")
    curves = [sim.Curve(label, experiment, points) for label in ('a; "b", é', "# c: d")]
    return sim.Sweep(curves, command="gr_boss sweep --ebn0 -0.5,1.25,7,8 --seed 0")


@pytest.fixture
def path(tmp_path):
    sweep_of(CODE).save(tmp_path / "a.csv")
    return tmp_path / "a.csv"


def resaved(text, read_as=",", change=lambda cell: cell, **dialect):
    """Cuts every line into cells, the settings too, and pads the rows to one width."""
    rows = [[change(c) for c in row] for row in csv.reader(text.splitlines(), delimiter=read_as)]
    out = io.StringIO()
    width = max(map(len, rows))
    csv.writer(out, **dialect).writerows(row + [""] * (width - len(row)) for row in rows)
    return out.getvalue()


def german(cell):
    if cell.isdigit():
        return f"{int(cell):,}".replace(",", ".")
    return cell.replace(".", ",") if re.fullmatch(r"[-\d.e]+", cell) else cell


def in_rows(change):
    """Changes only the table, as a program does that skips comments."""

    def apply(text):
        settings, start, table = text.partition("curve,db")
        return settings + change(start + table)

    return apply


def reversed_rows(table):
    header, *rows = table.splitlines()
    return "\n".join([header, *rows[::-1]])


def without_outer_quotes(cell):
    """As LibreOffice Calc 7.4 reads a cell."""
    return re.sub(r'^ "(\w+": .*)"$', r"\1", cell)


FORMS = {
    "calc": lambda text: resaved(text, change=without_outer_quotes, delimiter=";"),
    "commas": resaved,
    "semicolons": lambda text: resaved(text, delimiter=";"),
    "tabs": lambda text: resaved(text, delimiter="\t"),
    "quoted": lambda text: resaved(text, quoting=csv.QUOTE_ALL),
    "german": lambda text: resaved(text, change=german, delimiter=";"),
    "german-commas": lambda text: resaved(text, change=german),
    "one-column": lambda text: resaved(text, read_as="\t", delimiter=";"),
    "one-quoted-column": lambda text: resaved(text, read_as="\t"),
    "title": lambda text: "sep=;\nMy curve; 3 dB\n;;\n" + resaved(text, delimiter=";") + ";;\n",
    "table-only-semicolons": in_rows(lambda table: table.replace(",", ";").replace(".", ",")),
    "capitals": in_rows(str.upper),
    "points": in_rows(lambda table: re.sub(r"(?<![\d.-])(\d+),", r"\1.0,", table)),
    "thousands": in_rows(lambda table: table.replace("12345678", '"12,345,678"')),
    "exponent": in_rows(lambda table: table.replace(",2000,", ",2.00E+03,")),
    "sorted": in_rows(reversed_rows),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("code", [CODE, own(64, 4, PAIR)], ids=["ours", "own"])
def test_the_same_sweep(path, form, code):
    sweep = sweep_of(code)
    if form.startswith("one-"):
        sweep.curves[0].label = "a, b"
    sweep.save(path)
    assert max(map(len, re.split("[,\n]", path.read_text()))) < 32767
    path.write_bytes(FORMS[form](path.read_text()).encode("utf-16" if form == "tabs" else "cp1252"))
    assert sim.Sweep.load(path) == sweep


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("1.25,2000", "n/a,2000", "row 10, db is 'n/a', but must be a number"),
        ("1.25,2000", "1.25,", "row 10, trials is empty"),
        ("1.25,2000", "1.25,20.5", "row 10, trials is '20.5', but must be a whole number"),
        ("1.25,2000", "1.25,2.000", "row 10, a point has 12 errors in 2 trials"),
        ("1.25,2000", "1,25,2000", "row 10 has 10 cells, but 9 columns"),
        ("1.25,2000", "-0.5,2000", "row 10, the curve has a second point at -0.5 dB"),
        ("12345678", "1.23E+07", "row 11, trials is '1.23E\\+07', which may have lost digits"),
        ("\n1,-0.5", "\n2,-0.5", "row 13, curve is 2, but the settings have 2"),
        ("\n1,-0.5", "\n-1,-0.5", "row 13, curve is '-1'"),
        ("\n1,-0.5", "\n#REF!,-0.5", "row 13, curve is '#REF!'"),
        ("db,trials", "db,runs", "row 8 must name the column 'trials'"),
        ("# stop", "", "row '# stop: ...' is missing"),
        ('"errors": 100', "errors: 100", "row 5, the setting 'stop' is no longer JSON"),
    ],
)
def test_the_row_and_the_cause_are_named(path, old, new, cause):
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(ValueError, match=cause):
        sim.Sweep.load(path)

# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep as CSV, written plainly, and read as a spreadsheet may have saved it."""

import csv
import io
import json
import math
import re
import unicodedata
from dataclasses import fields
from decimal import Decimal
from typing import Any

from ..errors import InputError
from ..protocol.counts import Counts

_SETTINGS = ("format", "version", "command", "seed", "stop", "complete", "curves")
_COUNTS = tuple(entry.name for entry in fields(Counts))
_NEEDED = ("curve", "db", *_COUNTS)
_SEPARATORS = ",;\t|"
# A spreadsheet's cell holds 32,767 characters, so a code's own matrices go on in further rows.
_LONG_RUN = re.compile(r"[A-Za-z0-9+/]{8000}")
# A spreadsheet's errors, such as #REF! and #N/A, are no comments.
_COMMENT = re.compile(r"```|#(?![A-Z/0]+[!?]$|N/A$)")
_CONTINUED = "# continued: "
_SETTING = re.compile(rf"""[\s"]*# ?({"|".join(_SETTINGS)}|continued): """, re.IGNORECASE)


def to_csv(stored: dict[str, Any]) -> str:
    """One `# key: JSON` line for each setting, then one row for each point."""
    rows = [
        {"curve": index, **point}
        for index, curve in enumerate(stored["curves"])
        for point in curve.pop("points")
    ]
    text = io.StringIO()
    for key, value in stored.items():
        line = _LONG_RUN.sub(rf"\g<0>\n{_CONTINUED}", json.dumps(value))
        text.write(f"# {key}: {line}\n")
    columns = dict.fromkeys(name for row in rows for name in row)
    writer = csv.DictWriter(text, list(columns), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def from_csv(text: str) -> dict[str, Any]:
    lines = dict(enumerate(re.split(r"\r\n|\r|\n", text), 1))
    header_row, separator, header = _find_header(lines)
    stored = _settings(lines, separator)
    rows = {
        row: _named_cells(row, header, cells)
        for row, line in lines.items()
        if row > header_row and not _SETTING.match(line)
        if any(cells := _cells(line, separator)) and not _COMMENT.match(cells[0])
    }
    # Counts are whole, so only the other columns tell how the file writes fractions.
    fractions = (cells.get(name, "") for cells in rows.values() for name in ("db", "rate", "high"))
    decimal_mark = "," if any("," in cell for cell in fractions) else "."
    curves = stored["curves"]
    for row, named in rows.items():
        try:
            index, point = _point(named, decimal_mark)
            if index >= len(curves):
                raise InputError(f"curve is {index}, but the settings have {len(curves)} curve(s)")
        except InputError as error:
            raise InputError(f"in row {row}, {error}") from None
        curves[index].setdefault("points", []).append(point | {"row": row})
    for index, curve in enumerate(curves):
        if "points" not in curve:
            raise InputError(f"no row below the column names in row {header_row} has curve {index}")
    return stored


def _split(line: str, separator: str) -> list[str]:
    """A line's cells, without the empty ones at its end."""
    cells = next(csv.reader([line], delimiter=separator), [])
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _cells(line: str, separator: str) -> list[str]:
    cells = _split(line, separator)
    # A spreadsheet that expects semicolons takes each of our lines for one cell.
    if len(cells) == 1:
        cells = _split(cells[0], ",")
    return [unicodedata.normalize("NFKC", cell).strip().strip('"') for cell in cells]


def _find_header(lines: dict[int, str]) -> tuple[int, str, list[str]]:
    """The row that has most of the columns' names, its separator, and its names."""
    best: tuple[int, str, list[str]] = 0, ",", []
    found = 1
    for row, line in lines.items():
        if _SETTING.match(line):
            continue
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            names = [cell.lower() for cell in _cells(line, separator)]
            if (count := len(set(names) & set(_NEEDED))) > found:
                best, found = (row, separator, names), count
        if found == len(_NEEDED):
            break
    row, _, names = best
    if not row:
        raise InputError(f"no row names the columns {', '.join(_NEEDED)}")
    for name in _NEEDED:
        if names.count(name) != 1:
            raise InputError(f"row {row} must name the column {name!r} once")
    return best


def _setting_texts(line: str, separator: str) -> list[str]:
    """What a settings line may have been. A spreadsheet cuts it into cells at its commas."""
    texts = [line.rstrip(_SEPARATORS + " ")]
    for candidate in dict.fromkeys(separator + _SEPARATORS):
        try:
            cells = _split(line, candidate)
        except csv.Error:  # A cell that long has not been through a spreadsheet.
            continue
        texts.append(",".join(map(_restored, cells)))
    return texts


def _restored(cell: str) -> str:
    """A piece of JSON as it was before a spreadsheet took it for a cell."""
    if re.fullmatch(r" ?-?\d+,\d+(E.\d+)?", cell):
        return cell.replace(",", ".")
    # LibreOffice takes the quotes off a piece that begins and ends with one.
    return f'"{cell}"' if re.match(r'\w+": ', cell) else cell


def _settings(lines: dict[int, str], separator: str) -> dict[str, Any]:
    # Each setting has its row, and its possible texts in pieces.
    settings: dict[str, tuple[int, list[list[str]]]] = {}
    for row, line in lines.items():
        if match := _SETTING.match(line):
            key = match[1].lower()
            texts = [text.partition(": ")[2] for text in _setting_texts(line, separator)]
            if key == "continued" and settings:
                next(reversed(settings.values()))[1].append(texts)
            elif key in settings:
                raise InputError(f"row {row} has a second '# {key}:'; a file holds one sweep")
            else:
                settings[key] = row, [texts]
    for key in _SETTINGS:
        if key not in settings and key != "complete":
            raise InputError(f"its row '# {key}: ...' is missing; keep the rows that begin with #")
    return {key: _json(key, *setting) for key, setting in settings.items()}


def _json(key: str, row: int, pieces: list[list[str]]) -> Any:
    faults = []
    for texts in zip(*pieces, strict=False):
        try:
            return json.loads("".join(texts))
        except json.JSONDecodeError as error:
            faults.append(error)
    fault = max(faults, key=lambda error: error.pos)
    near = fault.doc[max(0, fault.pos - 20) : fault.pos + 20]
    raise InputError(f"in row {row}, the setting {key!r} is no longer JSON, near {near!r}")


def _named_cells(row: int, header: list[str], cells: list[str]) -> dict[str, str]:
    # Decimal commas without quotes would move every later cell of a row to the right.
    if len(cells) > len(header) and re.fullmatch(r"[\d.,eE+-]+", cells[len(header)]):
        raise InputError(f"row {row} has {len(cells)} cells, but {len(header)} columns have names")
    return dict(zip(header, cells, strict=False))


def _number(cells: dict[str, str], name: str, decimal_mark: str) -> Decimal:
    cell = cells.get(name, "")
    text = cell.replace("\N{MINUS SIGN}", "-")
    grouping = "[ '" + ("." if decimal_mark == "," else ",") + "]"
    if name in _COUNTS and re.fullmatch(rf"[1-9]\d?\d?({grouping}\d{{3}})+([.,]0*)?", text):
        text = re.sub(grouping, "", text)
    text = text.replace(",", ".")
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", text):
        raise InputError(f"{name} is {repr(cell) if cell else 'empty'}, but must be a number")
    return Decimal(text)


def _point(cells: dict[str, str], decimal_mark: str) -> tuple[int, dict[str, Any]]:
    values = {name: _number(cells, name, decimal_mark) for name in _NEEDED}
    for name in ("curve", *_COUNTS):
        if not 0 <= values[name] < 2**63 or values[name] % 1:
            raise InputError(f"{name} is {cells[name]!r}, but must be a whole number, 0 or more")
    counts = {name: int(values[name]) for name in _COUNTS}
    # A narrow column shows 12,345,678 as 1.23E+07, and saves it so.
    for name in ("trials", "errors"):
        if int(values[name].as_tuple().exponent) > 0 and not _rate_agrees(cells, counts):
            raise InputError(
                f"{name} is {cells[name]!r}, which may have lost digits; save it as a whole number"
            )
    return int(values["curve"]), {"db": float(values["db"]), **counts}


def _rate_agrees(cells: dict[str, str], counts: dict[str, int]) -> bool:
    try:
        rate = float(cells.get("rate", "").replace(",", "."))
    except ValueError:
        return False
    return math.isclose(rate * counts["trials"], counts["errors"], rel_tol=1e-8)

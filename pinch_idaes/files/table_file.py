"""Stream tables: CSV, TSV, text, xlsx, xls, xlsb, ods and DataFrames in; CSV, xlsx and DataFrames out."""

from __future__ import annotations

import os
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ..model.atomic import FilePath
from ..model.errors import InputError, did_you_mean
from ..model.problem import Problem
from ..model.temperature import SYMBOLS, TemperatureUnit, from_kelvin
from .documents import read_bytes
from .schema import FORMAT_VERSION, naming
from .tables.assembly import assemble
from .tables.cells import Sheet, frame_sheet, read_sheets
from .tables.headers import header_score
from .tables.layout import Layout, find_tables
from .tables.rows import Line, RowReader
from .tables.units import parse_unit
from .workbook import write_csv, write_workbook

if TYPE_CHECKING:
    import pandas as pd


def load_table(
    source: FilePath | pd.DataFrame,
    *,
    temperature_unit: TemperatureUnit | None = None,
    sheet: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
) -> Problem:
    """Read streams, and any utilities, from a table. Whatever was assumed is in ``assumptions``.

    The options are needed only where the table does not say, or is ambiguous.
    """
    if temperature_unit not in (None, *SYMBOLS):
        raise InputError(f"temperature_unit must be 'C', 'K' or 'F', not {temperature_unit!r}")
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    notes: list[str] = []
    if isinstance(source, str | os.PathLike):
        raw = read_bytes(source)
        with naming(source):
            sheets = read_sheets(raw, header_score, encoding, notes)
            return _problem(Path(source).stem, sheets, sheet, temperature_unit, decimal, notes)
    if not hasattr(source, "columns"):
        raise InputError(f"a stream table is a file or a DataFrame, not a {type(source).__name__}")
    with naming("DataFrame"):
        return _problem("", [frame_sheet(source)], None, temperature_unit, decimal, notes)


def _problem(
    name: str,
    sheets: list[Sheet],
    chosen: str | None,
    unit: TemperatureUnit | None,
    decimal: str | None,
    notes: list[str],
) -> Problem:
    if chosen is not None and chosen not in (titles := [sheet.name for sheet in sheets]):
        raise InputError(f"there is no sheet '{chosen}'. {did_you_mean(chosen, filter(None, titles))}")
    wanted = [sheet for sheet in sheets if chosen in (None, sheet.name) or "utilit" in sheet.name.casefold()]
    layouts = [find_tables(sheet, notes) for sheet in wanted]
    readers = [RowReader(block, unit, decimal, notes) for layout in layouts for block in layout.blocks]
    if not readers:
        raise InputError(
            "no stream table was found. Its header needs a supply and a target temperature, as in "
            "'Stream, Supply (°C), Target (°C), CP (kW/K)'"
        )
    tables = [reader.lines() for reader in readers]
    _require_one_case([block.sheet.name for layout in layouts for block in layout.blocks], tables)
    streams, utilities = assemble([line for table in tables for line in table], notes)
    if not streams:
        raise InputError("the table has no streams")
    return Problem(
        streams,
        utilities,
        dt_min=_dt_min(layouts, readers),
        name=name,
        temperature_unit=readers[0].scale,
        assumptions=list(dict.fromkeys(notes)),
    )


def _require_one_case(sheets: list[str], tables: list[list[Line]]) -> None:
    """Tables of hot streams and of cold ones add up. Two of the same streams, or of both kinds, may not."""
    process = [
        (sheet, [line for line in table if not line.is_utility])
        for sheet, table in zip(sheets, tables, strict=True)
    ]
    for (first_sheet, first), (second_sheet, second) in pairwise(pair for pair in process if pair[1]):
        if first_sheet != second_sheet and {line.kind for line in first} & {line.kind for line in second}:
            raise InputError(
                f"sheets '{first_sheet}' and '{second_sheet}' both hold streams; choose one (--sheet)"
            )
        names = {(line.name, line.kind) for line in first}
        if all((line.name, line.kind) in names for line in second) and len(first) == len(second) > 1:
            raise InputError(
                f"{second[0].place}: a second table lists the same streams again; keep one of them"
            )


def _dt_min(layouts: list[Layout], readers: list[RowReader]) -> float | None:
    found = {value: place for reader in readers for value, place in reader.approaches.items()}
    for place, cell, written in (approach for layout in layouts for approach in layout.approaches):
        unit = parse_unit(written, thorough=False)
        with naming(f"{place}, ΔTmin"):
            in_fahrenheit = (unit.scale if unit else readers[0].scale) == "F"
            found[readers[0].numbers.read(cell) * (5 / 9 if in_fahrenheit else 1)] = place
    if len(found) > 1:
        raise InputError(f"{' and '.join(list(found.values())[:2])} give different values of ΔTmin")
    return next(iter(found), None)


def save_table(problem: Problem, path: FilePath) -> None:
    """Write a problem's streams, utilities and ΔTmin as CSV or xlsx, with a row for each segment.

    A table has no place for cost laws, furnaces or match rules; ``save_problem`` keeps those too.
    """
    headers, rows = _table(problem)
    headers, rows = [*headers, "format_version"], [[*row, FORMAT_VERSION] for row in rows]
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_csv(path, headers, rows)
    elif suffix == ".xlsx":
        write_workbook(path, [("Streams", headers, rows)])
    else:
        raise InputError(f"{path}: a table is saved as .csv or .xlsx")


def to_frame(problem: Problem) -> pd.DataFrame:
    """The table of ``save_table`` as a DataFrame, which ``load_table`` reads back."""
    import pandas as pd

    headers, rows = _table(problem)
    return pd.DataFrame(rows, columns=headers)


def _table(problem: Problem) -> tuple[list[str], list[list[Any]]]:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not a {type(problem).__name__}; for streams, use Problem(streams)"
        )
    unit = problem.temperature_unit
    rows: list[list[Any]] = []
    for s in problem.streams:
        for index, ((t0, q0), (t1, q1)) in enumerate(pairwise(s.curve)):
            ends, film = (from_kelvin(t0, unit), from_kelvin(t1, unit)), s.h_kw_m2k and s.h_kw_m2k[index]
            soft = "yes" if s.soft_target else None
            rows.append(
                [
                    s.name,
                    s.kind,
                    *ends,
                    q1 - q0,
                    film,
                    s.dt_contribution,
                    soft,
                    s.material,
                    None,
                    problem.dt_min,
                ]
            )
    for u in problem.utilities:
        if u.t_supply is None or u.t_target is None:
            raise InputError(f"a table has no place for the furnace '{u.name}'; save a problem file instead")
        ends = from_kelvin(u.t_supply, unit), from_kelvin(u.t_target, unit)
        rows.append(
            [
                u.name,
                f"{u.kind} utility",
                *ends,
                None,
                u.h_kw_m2k,
                None,
                None,
                u.material,
                u.price_per_kw_year,
                None,
            ]
        )
    degrees = SYMBOLS[unit]
    headers = ["Stream", "Type", f"Supply ({degrees})", f"Target ({degrees})", "Duty (kW)", "h (kW/m²K)"]
    headers += ["ΔT contribution (K)", "Soft target", "Material", "Price (money/kW year)", "ΔTmin (K)"]
    used = [column for column in range(len(headers)) if any(row[column] is not None for row in rows)]
    return [headers[column] for column in used], [[row[column] for column in used] for row in rows]

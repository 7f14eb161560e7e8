"""Published values beside computed ones, for ``pinch-idaes reproduce``.

A package registers a function ``reproduce(comparison)`` in the entry-point group
``pinch_idaes.reproductions``, as docs/reproduce.md shows. ``compute`` gives that function a row's inputs
and never its published values.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from ...model.errors import ConvergenceError, InfeasibleError, InputError, did_you_mean
from ...model.network import Network
from ...model.progress import Progress
from ...model.stream import Stream
from .published import Basis, Published, PublishedTable, Tolerance, Value, read_published

Status = Literal["agrees", "known deviation", "fails"]
_Key = tuple[str, str, str]  # table, row, quantity


@dataclass(frozen=True)
class Row:
    """One published value and the verdict on it. ``model`` is an independent calculation's value.

    ``basis`` says whether the value was predicted, fitted to, or put in. A ``repeat`` is judged, but
    its published value is counted in another row.
    """

    table: str
    row: str
    quantity: str
    published: float | None
    computed: float | None
    status: Status
    note: str
    unit: str = ""
    model: float | None = None
    reason: str | None = None
    basis: Basis = "predicted"
    repeat: bool = False


class Tally(NamedTuple):
    """``agree`` and ``known_deviations`` are among the ``predictions``. ``fail`` is among all the rows."""

    predictions: int
    agree: int
    known_deviations: int
    fail: int
    fitted: int
    inputs: int
    repeats: int


@dataclass(frozen=True)
class Exhibit:
    """Something to show under ``heading`` beside the rows: the arguments of an ``add_`` method."""

    heading: str
    kind: Literal["text", "table", "chart", "curves", "network"]
    content: tuple[Any, ...]


class Comparison:
    """Collects computed values, judges them against a file of published ones, and holds the evidence.

    A value that is never computed fails, so no row of the file can be left out unseen.

    Args:
        only: tables (``"10.3"``) or rows (``"10.3/A5"``) to keep to. All, unless given.
        progress: called with the share done and a short status.
    """

    def __init__(self, *, only: Iterable[str] | None = None, progress: Progress | None = None) -> None:
        self.published: Published | None = None
        self.exhibits: list[Exhibit] = []
        self._only = None if only is None else frozenset(only)
        self._progress = progress
        self._computed: dict[_Key, float] = {}
        self._errors: dict[tuple[str, str], str] = {}
        self._claims: list[Row] = []
        self._stopped = ""

    def read(self, file: Any) -> None:
        """Read the published values from a TOML ``file``. Call this first."""
        self.published = read_published(Path(file) if isinstance(file, str) else file)

    def wants(self, table: str, row: str | None = None) -> bool:
        """Whether ``only`` asks for this ``row``, or any of ``table``. Any name will do for extra work."""
        if self._only is None or table in self._only:
            return True
        if row is None:
            return any(entry.startswith(f"{table}/") for entry in self._only)
        return f"{table}/{row}" in self._only

    def inputs(self, table: str) -> dict[str, dict[str, Any]]:
        """The inputs of each wanted row of ``table``, by the row's name."""
        found = self._table(table)
        return {row: found.inputs | case.inputs for row, case in found.rows.items() if self.wants(table, row)}

    def compute(self, table: str, function: Callable[[dict[str, Any]], Mapping[str, float]]) -> None:
        """Call ``function`` with the inputs of each wanted row of ``table``, and ``record`` what it returns.

        A row that does not converge, or is infeasible, fails with that message, and the others go on.
        """
        for row, inputs in self.inputs(table).items():
            self.tell(f"Table {table}, {row}")
            try:
                self.record(table, row, function(inputs))
            except (ConvergenceError, InfeasibleError) as error:
                self._errors[table, row] = str(error)

    def record(self, table: str, row: str, values: Mapping[str, float]) -> None:
        """Enter ``values`` by quantity in a ``row`` of ``table``. Any that the source lacks is ignored."""
        found = self._table(table)
        if row not in found.rows:
            raise InputError(f"table {table} has no row '{row}'. {did_you_mean(row, found.rows)}")
        quantities = self._source.quantities_of(found)
        for name, number in values.items():
            if name not in quantities:
                hint = did_you_mean(name, quantities)
                raise InputError(f"table {table} has no quantity '{name}'. {hint}")
            self._computed[table, row, name] = float(number)

    def computed(self, table: str, row: str, quantity: str) -> float:
        """The ``quantity`` recorded for a ``row`` of ``table``, or NaN, with which no comparison holds."""
        return self._computed.get((table, row, quantity), math.nan)

    def quoted(self, name: str) -> float:
        """The published figure ``name``, which is shown but not judged: the source omits what it rests on."""
        known = self.published.quoted if self.published else {}
        if name not in known:
            raise InputError(f"no figure '{name}' is quoted. {did_you_mean(name, known)}")
        return known[name]

    def claim(
        self,
        table: str,
        statement: str,
        holds: bool,
        *,
        quantity: str = "",
        unit: str = "",
        published: float | None = None,
        computed: float | None = None,
        note: str = "",
        basis: Basis = "predicted",
        repeat: bool = False,
    ) -> None:
        """Add to ``table`` a ``statement`` of the source, such as a trend. It agrees if it ``holds``.

        It may rest on a ``quantity`` in a ``unit``, ``published`` and ``computed``. ``note``, ``basis`` and
        ``repeat`` are as in the file of published values.
        """
        if basis not in get_args(Basis):
            raise InputError(f"there is no basis {basis!r}. {did_you_mean(str(basis), get_args(Basis))}")
        status: Status = "agrees" if holds else "fails"
        row = Row(table, statement, quantity, published, computed, status, note, unit)
        self._claims.append(replace(row, basis=basis, repeat=repeat))

    def tell(self, status: str) -> None:
        """Say what is being worked on, in a line of ``status``."""
        if self._progress:
            keys = self._keys()
            done = sum(key in self._computed or key[:2] in self._errors for key in keys)
            # Networks and the like follow the last row, so the rows are never the whole of the work.
            self._progress(0.9 * done / len(keys) if keys else None, status)

    def stop(self, cause: str) -> None:
        """Note that the work broke off for a ``cause``. That fails the comparison, even with all values."""
        self._stopped = cause
        self.claim("all", "the study runs to its end", False, note=cause)

    def add_text(self, heading: str, text: str) -> None:
        """A paragraph of ``text`` under ``heading``."""
        self.exhibits.append(Exhibit(heading, "text", (text,)))

    def add_table(
        self, heading: str, title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]], note: str = ""
    ) -> None:
        """Under ``heading``, ``rows`` of our own, with a ``title``, ``headers`` with units and a ``note``."""
        self.exhibits.append(Exhibit(heading, "table", (title, list(headers), [*map(list, rows)], note)))

    def add_chart(
        self,
        heading: str,
        title: str,
        x_label: str,
        y_label: str,
        lines: Mapping[str, Iterable[tuple[float, float]]],
    ) -> None:
        """Under ``heading``, chart (x, y) ``lines`` by name, with ``title``, ``x_label`` and ``y_label``."""
        drawn = {name: list(points) for name, points in lines.items()}
        self.exhibits.append(Exhibit(heading, "chart", (title, x_label, y_label, drawn)))

    def add_curves(self, heading: str, title: str, streams: Iterable[Stream], dt_min: float) -> None:
        """Under ``heading``, the composite curves of ``streams`` at ``dt_min`` in K, with a ``title``."""
        self.exhibits.append(Exhibit(heading, "curves", (title, tuple(streams), dt_min)))

    def add_network(self, heading: str, title: str, network: Network) -> None:
        """Under ``heading`` and ``title``, a rated ``network``: its cost, grid diagram and exchangers."""
        self.exhibits.append(Exhibit(heading, "network", (title, network)))

    @property
    def rows(self) -> list[Row]:
        """A row for every wanted published value, and for every claim."""
        return [*(row for key in self._keys() for row in self._judge(*key)), *self._claims]

    @property
    def tally(self) -> Tally:
        """The rows counted. Only predictions are evidence, and each published value counts once."""
        rows = self.rows
        counted = [row for row in rows if not row.repeat]
        bases = Counter(row.basis for row in counted)
        predictions = Counter(row.status for row in counted if row.basis == "predicted")
        return Tally(
            bases["predicted"],
            predictions["agrees"],
            predictions["known deviation"],
            len(self.failures),
            bases["fitted"],
            bases["input"],
            len(rows) - len(counted),
        )

    @property
    def failures(self) -> list[Row]:
        return [row for row in self.rows if row.status == "fails"]

    def __getstate__(self) -> dict[str, Any]:
        # The callback stays in the process that did the work.
        return vars(self) | {"_progress": None}

    @property
    def _source(self) -> Published:
        if self.published is None:
            raise InputError("the comparison has no published values: call read() first")
        return self.published

    def _table(self, name: str) -> PublishedTable:
        if name not in self._source.tables:
            raise InputError(f"no table '{name}' is published. {did_you_mean(name, self._source.tables)}")
        return self._source.tables[name]

    def _keys(self) -> list[_Key]:
        tables = self.published.tables if self.published else {}
        return [
            (name, row, quantity)
            for name, table in tables.items()
            for row in self.inputs(name)
            for quantity in table.rows[row].values
        ]

    def _judge(self, table: str, row: str, name: str) -> list[Row]:
        """The verdict on a value, and on its difference from the table's first row if that is asked for."""
        found = self._table(table)
        quantity, value = self._source.quantities_of(found)[name], found.rows[row].values[name]
        computed = self._computed.get((table, row, name))
        cause = self._errors.get((table, row), self._stopped)
        blank = Row(
            *(table, row, name, value.published, computed, "fails"),
            note=f"not computed: {cause}" if cause else "not computed",
            unit=quantity.unit,
            model=value.model,
            basis=value.basis or found.basis.get(name, "predicted"),
            repeat=value.repeat or name in found.repeats,
        )
        near_source = None if value.misprint else value.tolerance or quantity.tolerance
        level = _verdict(blank, value, near_source, value.model_tolerance or quantity.model_tolerance)
        first = next(iter(found.rows))
        if name not in found.differences or row == first or not self.wants(table, first):
            return [level]
        base, base_computed = found.rows[first].values[name], self._computed.get((table, first, name))
        blank = replace(
            blank,
            quantity=f"{name}, less row {first}",
            published=round(value.published - base.published, 9),
            computed=None if computed is None or base_computed is None else computed - base_computed,
            model=None if value.model is None or base.model is None else round(value.model - base.model, 9),
        )
        near = quantity.difference_tolerance
        return [replace(level, repeat=True), _verdict(blank, value, near, near)]


def _verdict(row: Row, value: Value, near_source: Tolerance | None, near_model: Tolerance | None) -> Row:
    def judged(status: Status, note: str, reason: str | None = None) -> Row:
        return replace(
            row, status=status, note=f"{note}. {value.note}" if value.note else note, reason=reason
        )

    if row.computed is None or row.published is None:
        return judged("fails", row.note)
    if near_source and near_source.admits(row.computed, row.published):
        return judged("agrees", f"within {near_source.text(row.unit, row.published)}")
    if value.reason and near_model and row.model is not None:
        distance = f"{near_model.text(row.unit, row.model)} of the independent model's {row.model:g}"
        if near_model.admits(row.computed, row.model):
            return judged("known deviation", f"within {distance}", value.reason)
        return judged("fails", f"not within {distance}")
    assert near_source, "the file is refused if a value has no test"
    return judged("fails", f"not within {near_source.text(row.unit, row.published)}")

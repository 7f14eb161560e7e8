"""The heat of one row: from its duty, its CP, or its flow with a specific and a latent heat."""

from functools import partial
from math import isclose
from typing import NamedTuple

from ...model.errors import InputError
from .account import listed
from .headers import HEATS
from .layout import DataRow
from .numbers import is_blank
from .values import Values

_ROUNDING = 0.01  # how far a printed duty may lie from CP times the temperature change
_close = partial(isclose, rel_tol=_ROUNDING)
_CALLED = {"duty": "the duty", "cp": "CP times the temperature change", "flow": "the heat from its flow"}


class Heat(NamedTuple):
    """``latent_kw`` is the part of ``total_kw`` that changes phase. ``sign`` is that of a written duty."""

    total_kw: float
    latent_kw: float = 0.0
    sign: int = 0


def read_heat(values: Values, row: DataRow, span: float) -> Heat | None:
    """None if the row gives no heat at all. Where it gives it twice, the two are held against each other."""
    columns, duty = values.columns, values.number(row, "duty")
    if duty and (row.number, columns["duty"].index) in values.block.sheet.copies:
        raise values.error("duty", "the cell is merged with the one above; give each row its own duty")
    found = {} if duty is None else {"duty": abs(duty)}
    if span and (cp := values.amount(row, "cp")) is not None:
        found["cp"] = cp * span
    latent = _add_flow(values, row, span, found) if "flow" in columns or "latent" in columns else 0.0
    if not found:
        return None
    sign = 0 if not duty else 1 if duty > 0 else -1
    if len(found) == 1 and not latent:
        return Heat(sum(found.values()), 0.0, sign)
    others = {role: kw for role, kw in found.items() if role != "duty"}
    is_sensible = duty and span and any(_close(abs(duty), kw) for kw in others.values())
    if duty and (is_sensible or "sensible" in columns["duty"].said):
        found["duty"] += latent
    found |= {role: kw + latent for role, kw in others.items()}
    if duty and "latent" in columns and latent > found["duty"] * (1 + _ROUNDING):
        raise values.error("latent", f"the latent heat, {latent:g} kW, is more than the duty")
    total = _agreed(values, row, found)
    return Heat(total, min(latent, total), sign)


def lacking(values: Values, row: DataRow, span: float) -> InputError:
    """Why a stream has no heat."""
    roles = [role for role in HEATS if role in values.columns and (span or role == "duty")]
    if role := next((role for role in roles if is_blank(cell := values.cell(row, role)) and cell), None):
        return values.error(role, f"'{values.cell(row, role)}' is not a finite number")
    needs = "a CP, a duty, or a flow and a specific heat" if span else "a duty, as it is isothermal"
    used = {column.index for column in values.columns.values()}
    unread = [f"'{c.header}'" for c in values.block.columns if c.header and c.index not in used]
    hint = f'. If one of {listed(unread)} gives it, say so (--column "HEADER=ROLE")' if unread else ""
    return values.error(roles[0] if roles else "", f"the stream needs {needs}{hint}")


def _add_flow(values: Values, row: DataRow, span: float, found: dict[str, float]) -> float:
    """Add the sensible heat from the flow to ``found``, and return the latent heat."""
    try:
        flow = values.amount(row, "flow")
        specific = values.amount(row, "specific_heat") if span and flow is not None else None
        if flow is not None and specific is not None:
            found["flow"] = _times_flow(values, flow, specific, "specific_heat") * span
    except InputError:
        if not found:
            raise
        flow = None
        values.account.note("The flow and the specific heat do not pair up, and are not needed.")
    if flow == 0 and not found:
        found["flow"] = 0.0
    if not (latent := abs(values.number(row, "latent") or 0.0)):
        return 0.0
    column = values.columns["latent"]
    if not (column.unit and column.unit.measure == "duty"):
        if "duty" in found and (flow is None or not column.sure):
            return 0.0
        if flow is None:
            raise values.error("latent", "a latent heat needs a flow; if it is a duty, give its unit")
        latent = _times_flow(values, flow, latent, "latent")
    if not column.sure and span:  # a heat per kg that is not called latent may be the whole of it
        if found and not any(_close(latent, kw) for kw in found.values()):
            raise values.error("latent", f'is it a latent heat? Say so (--column "{column.header}=latent")')
        found.setdefault("flow", latent)
        return 0.0
    if not found:
        found["flow" if "flow" in values.columns else "latent"] = 0.0
        if span > 1:
            values.account.warn("Only the latent heat is counted, for want of a specific heat", row.place)
    return latent


def _times_flow(values: Values, flow: float, per_amount: float, role: str) -> float:
    if values.units["flow"].basis != values.units[role].basis:
        what = role.removesuffix("_heat")
        raise values.error(role, f"the flow and the {what} heat are not per the same mass, mole or volume")
    return flow * per_amount


def _agreed(values: Values, row: DataRow, found: dict[str, float]) -> float:
    """The heat from the surest column. A zero beside a duty only fills its cell."""
    columns = values.columns
    best = max(found, key=lambda r: (columns[r].sure and (r != "duty" or found[r] > 0), found[r] > 0))
    for role, kw in found.items():
        if _close(kw, found[best]) or (kw == 0 and best == "duty"):
            continue
        # Flow times specific heat leaves out any change of phase, so a duty in a stated unit may differ.
        is_lesser = columns[best].sure and not columns[role].sure
        if not (is_lesser or ((best, role) == ("duty", "flow") and columns[best].unit)):
            cause = f"{_CALLED[best]} is {found[best]:g} kW, but {_CALLED[role]} is {kw:g} kW"
            raise values.error(best, cause)
        remark = f"'{columns[best].header}' is used, though '{columns[role].header}' gives another heat"
        values.account.warn(remark, row.place)
    return found[best]

"""One problem, written in each of the ways that people write tables. At 10 K it needs 20 and 60 kW."""

# ruff: noqa: E501  (a table reads best on one line)
import json

import pytest
from stream_tables import BODY, HEAD, utilities_of, warnings_of

import pinch_idaes as pi

pytestmark = pytest.mark.unit
HOT, COLD = "H1,170,60,3\nH2,150,30,1.5\n", "C1,20,135,2\nC2,80,140,4\n"
DUTIES = "C1,20,135,230\nH1,170,60,330\nC2,80,140,240\nH2,150,30,180\n"
MEGAWATTS = "C1,20,135,0.23\nH1,170,60,0.33\nC2,80,140,0.24\nH2,150,30,0.18\n"
FAHRENHEIT = "C1,68,275,230\nH1,338,140,330\nC2,176,284,240\nH2,302,86,180\n"
FLOWS = "C1,20,135,1,2\nH1,170,60,1.5,2\nC2,80,140,2,2\nH2,150,30,0.75,2\n"


def with_column(header, *cells, table=HEAD + BODY):
    cells = [header, *(cells * 4 if len(cells) == 1 else cells)]
    return "".join(f"{line},{cell}\n" for line, cell in zip(table.splitlines(), cells, strict=True))


@pytest.mark.parametrize(
    "header",
    [
        "Stream,Suply Temp.,Traget Temprature,CP",
        "id,TempIn_degC,TempOut_degC,FCp",
        "Name,Temperature from,Temperature to,m·cp",
        "Name,T in °C,T out °C,CP in kW/K",
        "Name,T_in_spec,T_out_spec,heat_capacity_flowrate_kW_per_K",
        "Name,Temperature (in) [C],Temperature (out) [C],W (kW/K)",
        "StreamNo,TempStart,TempTo,CPflow",
        "Name,Initial T,Final T,Heat cap. rate",
        "Name,Temp before,Temp after,C_dot",
        "Name,θin,θout,CP",
        "Source,Th in,Th out,CP",
        "Stream,Supply,Target,CP\n(1),(2),(3),(4)\n-,°C,°C,kW/K",
        "Name,Entry temp,Exit temp,Water equivalent [kW/K]",
        "Name,Gas inlet (°C),Gas outlet (°C),C (kW/°C)",
        "Name,T_s,T_t,CP = m x cp (kW/K)",
        "Name,Ts [C or K],Tt [°C/K],mCp [kW/C or kW/K]",
        ",Source T,Target T,Flow heat capacity",
        "Bezeichnung,Anfangstemperatur,Zieltemperatur,Wärmekapazitätsstrom",
        "Strom,T_ein,T_aus,Waermekapazitaetsstrom in kW/K",
        "Courant,Température d'entrée Te (°C),Température de sortie Ts (°C),Débit calorifique (kW/K)",
        "Corriente,Temperatura de suministro,Temperatura objetivo,Flujo de capacidad calorífica",
        "Corrente,Temp. de entrada (ºC),Temp. de saída (ºC),Capacidade térmica (kW/ºC)",
        "Stream,Supply,Target,Heat capacity\nname,temperature,temperature,flowrate\n,(°C),(°C),(kW/K)",
        ",Supply,Target,Heat\nStream,temperature,temperature,capacity rate\n-,°C,°C,kW/K",
        "Stream,Temperature,,CP\n,in,out,\n,C,C,kW/K",
        "Stream,Inlet,Outlet,Capacity rate\n,Tin,Tout,C\n,[°C],[°C],[kW/K]",
    ],
)
def test_headers_by_their_parts(read, header):
    problem = read(f"{header}\n{BODY}")
    assert [stream.name for stream in problem.streams] == ["C1", "H1", "C2", "H2"]
    assert utilities_of(problem) == pytest.approx((20, 60))
    assert not warnings_of(problem)


READ = {
    "units above": ",°F,°F,kW\nStream,Supply,Target,Duty\n" + FAHRENHEIT,
    "one unit above": ",,,MW\nStream,Supply,Target,Duty\n" + MEGAWATTS,
    "headings above": ",Temperatures [°C],,Heat [MW]\nStream,In,Out,Load\n" + MEGAWATTS,
    "units in a title": "Crude unit: temperatures in °F and loads in kW\n\nStream,Ts,Tt,Q\n" + FAHRENHEIT,
    "unit in a footnote": "Stream,Ts,Tt,Q\n" + MEGAWATTS + "\nAll duties are in MW.",
    "unit as a setting": "Units:,MW\nStream,Ts,Tt,Q\n" + MEGAWATTS,
    "of is no unit": "Duties in thousands of kW\nStream,Ts,Tt,Q\n" + MEGAWATTS,
    "unit first": "Stream,Ts,Tt,MW duty\n" + MEGAWATTS,
    "entrée and sortie": "Fluide,Te (°C),Ts (°C),CP\n" + BODY,
    "a title about utilities": "Utility plant streams\n" + HEAD + BODY,
    "heat over names": HEAD + HOT + "\nHeat sinks,Initial,Final,mCp\n" + COLD,
    "a whole row of results": HEAD + BODY + "Above pinch,90,80,20\nQh min =,20,Qc min =,60",
    "streams after utilities": f"{HEAD}{HOT}\nUtilities\nName,Ts,Tt\nSteam,200,200\n\nDryer\nName,Ts,Tt,CP\n{COLD}",
    "a mode that is a type": with_column("Mode", "Heating", "Cooling", "Heating", "Cooling"),
    "a note beside the units": ",°F,°F,kW,Notes: measured by the day shift in the second week of May\nStream,Ts,Tt,Q\n" + FAHRENHEIT,
    "a size is no unit": "The 50 MW plant\nStream,Ts,Tt,Q\n" + DUTIES,
    "CP follows the title": "Heat in MW\nName,Ts,Tt,CP\nA,20,135,.002\nB,170,60,.003\nC,80,140,.004\nD,150,30,.0015",
    "unit column": "Name,Ts,Tt,Duty,Unit\nA,20,135,230,kW\nB,170,60,0.33,MW\nC,80,140,240000,W\nD,150,30,180,kW",
    "unit column, unheaded": with_column("", "MW", table="Stream,Ts,Tt,Q\n" + MEGAWATTS),
    "units in cells": "Name,Ts,Tt,Load\nA,20 °C,135 °C,230 kW\nB,443.15 K,60°C,0.33 MW\nC,80 C,284 °F,240kW\nD,150 °C,30 °C,180 kW",
    "power of ten": "Stream,Ts,Tt,Q (×10⁶ W)\n" + MEGAWATTS,
    "thousands": "Stream,Ts,Tt,Q [1000 kW]\n" + MEGAWATTS,
    "1e3": "Stream,Ts,Tt,Q (kW x 1e3)\n" + MEGAWATTS,
    "flow by its unit": "Stream,Ts,Tt,Circulation (kg/s),Cp\n" + FLOWS,
    "flow by its words": "Stream,Ts,Tt,Throughput,Sp. heat\n" + FLOWS,
    "flow by its symbol": "Stream,Ts,Tt,ṁ,c_p\n" + FLOWS,
    "flow and c": "Stream,Ts,Tt,G (kg/s),c (kJ/kgK)\n" + FLOWS,
    "lower table": HEAD + HOT + "\nSink,From,To,Heat load (MW)\nC1,20,135,0.23\nC2,80,140,0.24",
    "lower table, no gap": "Hot,Th1,Th2,CPh\n" + HOT + "Cold,Tc1,Tc2,CPc\n" + COLD,
    "side by side": "Hot streams,,,,Cold streams\nName,Tin,Tout,CP,Name,From,To,Q (MW)\n"
    "H1,170,60,3,C1,20,135,0.23\nH2,150,30,1.5,C2,80,110,0.12\n,,,,C3,110,140,0.12",
    "side by side, offset": "Hot,Tin,Tout,CP\nH1,170,60,3,,Cold,Tin,Tout,CP\nH2,150,30,1.5,,C1,20,135,2\n,,,,,C2,80,140,4",
    "side by side, no names": "Th in,Th out,CPh,Tc in,Tc out,CPc\n170,60,3,20,135,2\n150,30,1.5,80,140,4",
    "utilities beside": with_column(",Utility,Temperature (°C)", ",Steam,200", ",Water,10", ",,", ",,"),
    "shifted": with_column("Shifted supply (°C),Shifted target (°C)", "25,140", "165,55", "85,145", "145,25"),
    "shifted heading": ",Actual,,Shifted,,\nName,Ts,Tt,Ts,Tt,CP\nA,20,135,25,140,2\nB,170,60,165,55,3\nC,80,140,85,145,4\nD,150,30,145,25,1.5",
    "times": with_column("Start (h),End time", "0,24"),
    "bare times": with_column("t_start,t_end", "0,24", table="Name,Tin,Tout,CP\n" + BODY),
    "kelvin too": with_column("Supply (K)", 293, 443, 353, 423),
    "duty twice": with_column("Q (kW),Q (MW)", "230,.23", "330,.33", "240,.24", "180,.18"),
    "another heat": with_column("Heat loss (kW)", 5),
    "results": HEAD + BODY + "\nMinimum hot utility,20,kW\nCold utility (kW),60\nPinch temperature,90,80",
    "results, no gap": HEAD + BODY + "QH min,,,20\nQC min,,,60",
    "problem table": HEAD + BODY + "\nProblem table\nInterval,T start,T end,CP\n1,165,145,3\n2,145,140,0.5",
    "utility levels": HEAD + BODY + "\nUtilities\nName,T (°C),Price (€/GJ)\nLP,200,9\nBrine,5,2",
    "utility rows": HEAD + BODY + "\nUtilities\nSteam,200\nCooling water,10,20",
    "utilities by name": HEAD + BODY + "HP steam,250,249,\nCooling water,10,20,",
    "placeholders": with_column("HTC,DT Cont.,Flowrate,Enthalpy (kW)", "n/a,Global,<empty>,---"),
    "idle": HEAD + BODY + "Spare,90,40,0\nS6,0,0,0\n7,,,\nStream 8,,,",
    "numbered rows": "No,Name,Ts,Tt,CP\n1,A,20,135,2\n2,B,170,60,3\n3,,,,\n4,C,80,140,4\n5,D,150,30,1.5\n6,,,,0",
    "flow in another unit": with_column("Flow (Nm3/h),cp (kJ/kg K)", "900,2", table="Name,Ts,Tt,Q (kW)\n" + DUTIES),
    "flow alone": with_column("Flow (t/h),cp", "see PFD,", table="Name,Ts,Tt,Q (kW)\n" + DUTIES),
    "include": with_column("Include?", "y", "Yes", "1", "x", "no", table=HEAD + BODY + "H3,300,200,9"),
    "ticks": with_column("Use", "x", "x", "x", "x", "", table=HEAD + BODY + "H3,300,200,9"),
    "exclude": with_column("Exclude", "", "", "", "", "x", table=HEAD + BODY + "H3,300,200,9"),
    "status": with_column("Status", "on", "running", "In service", "on", "Out of service", table=HEAD + BODY + "H3,300,200,9"),
    "heater or cooler": with_column("Type", "Heater", "Cooler", "needs heating", "to be cooled"),
    "types unheaded": with_column("Rolle", "kalt", "heiß", "kalt", "heiß", "HU", table=HEAD + BODY + "D,250,249,"),
    "two type columns": with_column("Class,H/C", "Process,C", "Process,H", "Process,C", "Process,H", "Utility,H", table=HEAD + BODY + "Oil,300,250,9"),
    "a unit in a remark": with_column("Remarks", "duties in MW", "", "", "", table="Stream,Ts,Tt,Q\n" + MEGAWATTS),
    "a unit in the table above": "Name,Ts,Tt,Q (MW)\nA,170,60,.33\nB,150,30,.18\n\nName,Ts,Tt,Q\nC,20,135,.23\nD,80,140,.24",
    "kelvin in the table above": "Name,Ts (K),Tt (K),CP\nA,443,333,3\nB,423,303,1.5\n\nName,Ts,Tt,CP\nC,293,408,2\nD,353,413,4",
    "the unit of a result": "Stream,Ts,Tt,Q\n" + DUTIES + "\nTotal duty (MW),0.98\nHeat (MW),0.02",
    "bare degrees": "Name,Ts,Tt,CP\nA,20°,135°,2\nB,170°,60°,3\nC,80°,140°,4\nD,150°,30°,1.5",
    "one end named": "Name,Bulk temp,Exit temp,CP\n" + BODY,
    "heat capacity beside a flow": "Stream,Ts,Tt,Rate (kg/s),Heat capacity\n" + FLOWS,
    "utility, yes or no": with_column("Utility?", *["no"] * 4, "yes", table="Name,Ts,Tt,Q\n" + DUTIES + "MP,250,249,900"),
    "types that are media": with_column("", "cold", "hot", "cold", "hot", "steam", table=HEAD + BODY + "MP,250,249,"),
    "tick and cross": with_column("Zeta", *"✓✓✓✓✗", table=HEAD + BODY + "H3,300,200,9"),
    "commented out": HEAD + BODY + "#Old kiln,300,200,9",
    "net and average": "Name,Ts,Tt,Q\n" + DUTIES + "Net,,,40\nAverage,105,91,245",
    "shifted table": HEAD + BODY + "\nShifted temperatures\n" + HEAD + "C1,25,140,2\nH1,165,55,3",
    "turned, units last": "Stream,A,B,C,D,Unit\nTs,20,170,80,150,°C\nTt,135,60,140,30,°C\nQ,.23,.33,.24,.18,MW",
    "flow called output": "Stream,Ts,Tt,Output (kg/s),cp\n" + FLOWS,
    "flow called capacity": "Stream,Ts,Tt,Capacity (kg/s),cp\n" + FLOWS,
    "unit after a slash": "Stream duties/MW\nStream,Ts,Tt,Q\n" + MEGAWATTS,
    "not used": with_column("Not used", "", "", "", "", "x", table=HEAD + BODY + "H3,300,200,9"),
    "removed": with_column("Status", *["Existing"] * 4, "Removed", table=HEAD + BODY + "H3,300,200,9"),
    "utilities with loads": "Name,Ts,Tt,Q\n" + DUTIES + "Hot utility,250,249,20\nCold utility,10,20,60",
    "totals with ranges": "Name,Ts,Tt,Q\n" + DUTIES + "Total hot,170,30,510\nTotal cold,20,140,470",
    "benchmark": "Sent from one author to another, 2004.\n\nDTmin 10\nHS1\t170 60 3\nHS2  150 30 1.5\nCS1 20 135 2\nCS2 80 140 4\nHU1 200 199 80\n",
    "turned": "Simulator report\n\n,Units,C1,H1,C2,H2\nInlet temperature,F,68,338,176,302\nPressure,bar,1,2,3,4\n"
    "Outlet temperature,F,275,140,284,86\nHeat duty,MW,0.23,-0.33,0.24,-0.18",
}  # fmt: skip


@pytest.mark.parametrize("kind", READ)
def test_the_same_targets(read, kind):
    assert utilities_of(read(READ[kind])) == pytest.approx((20, 60))


REFUSED = {
    "lower table": (HEAD + HOT + "C0,20,30,1\n\nStream,Alpha,Omega,CP\n" + COLD, "row 7 seems to hold streams"),
    "right table": ("Hot,Tin,Tout,CP,,Other,A,B,X\nH1,170,60,3,,C1,20,135,2\nH2,150,30,1.5,,C2,80,140,4", "only hot"),
    "cp beside a stranger": ("Stream,Ts,Tt,Quantity,cp\n" + FLOWS, "beside 'Quantity' it may be a specific heat"),
    "unread heat": ("Stream,Ts,Tt,Zeta\n" + BODY, "If one of 'Zeta' gives it"),
    "sum and segments": ("Name,Tin,Tout,Q\nH1,170,60,330\n,170,100,210\n,100,60,120\n" + DUTIES.replace("H1,170,60,330\n", ""), "row 2 seems to be the sum"),
    "a column for each season": (with_column("CP summer", 9, table=HEAD.replace("CP", "CP winter") + BODY), "give the same thing"),
    "two units": ("Duties in kW or in MW\nStream,Ts,Tt,Q\n" + DUTIES, "name both kW and MW"),
    "ambiguous title": ("Duties in MBtu/h\nStream,Ts,Tt,Q\n" + DUTIES, "unknown or ambiguous"),
    "ambiguous unit row": ("Stream,Ts,Tt,Q\n,C,C,MBtu/h\n" + DUTIES, "unknown or ambiguous"),
    "ambiguous unit column": (with_column("Unit", "MBtu/h", table="Stream,Ts,Tt,Q\n" + DUTIES), "ambiguous"),
    "factor on the symbol": ("Stream,Ts,Tt,Q x 10^-3 (kW)\n" + MEGAWATTS, "power of ten"),
    "C or F": ("Stream,Ts (C or F),Tt (C or F),Q (kW)\n" + DUTIES, "--temperature-unit"),
    "some cells lack a unit": ("Name,Ts,Tt,Q\nA,20,135,230 kW\nB,170,60,0.33 MW\nC,80,140,240", "has no unit"),
    "where it condenses": ("Name,Ts,Tt,m,cp,Latent heat\nA,150,60,1,2,2000", "at what temperature"),
    "maybe": (with_column("Active", "yes", "maybe", "no", "yes"), "row 3.*expected yes or no"),
    "seasons": (with_column("When", "Summer", "Summer", "Winter", "Winter"), "choose one .--period"),
    "unmarked cases": (with_column("Feedstock", *"AAAABBBB", table=HEAD + BODY + BODY), "'Feedstock'.*period"),
    "years": (with_column("Year", *[2023] * 4, *[2024] * 4, table=HEAD + BODY + BODY), "'Year'.*period"),
    "cases side by side": (with_column("Ts,Tt,CP", "90,40,7"), "give the same thing"),
    "CP that may be cp": ("Stream,Ts,Tt,Circulation (kg/s),CP\n" + FLOWS, "may be a specific heat"),
    "cp in joules": ("Stream,Ts,Tt,m,cp\nA,20,135,1,4180", "too large for kJ/kg K"),
    "errors": (HEAD + "#REF!,#REF!,#REF!,#REF!\n" + BODY, "cell B2 holds the error #REF!"),
    "words for numbers": (HEAD + HOT + "C0,cool,warm,some\n" + COLD, "row 4.*'cool' is not"),
}  # fmt: skip


@pytest.mark.parametrize("kind", REFUSED)
def test_a_guess_is_refused(read, kind):
    with pytest.raises(pi.InputError, match=REFUSED[kind][1]):
        read(REFUSED[kind][0])


@pytest.mark.parametrize(
    ("content", "word"),
    [
        (with_column("Zeta", 7), "--column"),
        (with_column("ΔT", 5), "'ΔT'"),
        (with_column("Status", "new", "on", "old", "new"), "'Status'"),
        (HEAD + BODY + "\nItem,Low,High,Unit\nPump,20,135,2\n", "not read: row 8"),
        (HEAD + BODY + "Reactor feed,,,\n", "no numbers"),
        (with_column("Zeta", *"YYNY"), "'Zeta'"),
        (with_column("Number of units", 2), "'Number of units'"),
        (READ["a unit in a remark"], "in MW"),
        (READ["unit in a footnote"], "in MW"),
        (READ["units in a title"], "in °F"),
        (READ["CP follows the title"], "in MW/K"),
        ("Rev.2 MW\nStream,Ts,Tt,Q\n" + MEGAWATTS, "in MW, as a title"),
        ("Rev 2,,,MW\nStream,Ts,Tt,Q\n" + MEGAWATTS, "row 1 (MW)"),
        (READ["one end named"], "'Bulk temp' is taken"),
        (READ["times"], "at the same time"),
        (READ["another heat"], "Heat loss"),
        (HEAD.replace("°C", "K") + BODY, "Celsius"),
        (
            with_column("Type,Price ($/t)", *[","] * 4, "HU,20", table=HEAD + BODY + "Steam,200,200,"),
            "per kW",
        ),
    ],
)
def test_what_is_not_used_is_a_warning(read, content, word):
    problem = read(content)
    assert utilities_of(problem) == pytest.approx((20, 60))
    assert word in " ".join(warnings_of(problem))


@pytest.mark.parametrize(
    "header",
    [
        "ΔTmin/2",
        "DT Cont. [C]",
        "Approach contribution",
        "Individual ΔT (K)",
        "Temperature shift",
        "ΔT-Beitrag",
        "dT/2",
        "ΔT allowance",
    ],
)
def test_contributions(read, header):
    assert [s.dt_contribution for s in read(with_column(header, 5, 15, "Global", 2.5)).streams] == [
        5,
        15,
        None,
        2.5,
    ]


@pytest.mark.parametrize(
    ("content", "curve"),
    [
        ("Ts,Tt,Type,m (t/h),Heat of vaporisation (kJ/kg)\n100,100,hot,3.6,2000", [(100, 0), (100, 2000)]),
        ("Ts,Tt,m,cp,ΔHvap\n101,100,2,4,2000", [(101, 0), (100, 4008)]),
        ("Ts,Tt,CP,Latent duty (kW)\n100,101,4,500", [(100, 0), (101, 504)]),
        ("Ts,Tt,Sensible heat (kW),Latent heat (kW)\n100,101,4,500", [(100, 0), (101, 504)]),
        ("Ts,Tt,m,cp,λ (kJ/kg),Q\n101,100,2,4,2000,4008", [(101, 0), (100, 4008)]),
    ],
)
def test_latent_heat(read, content, curve):
    (stream,) = read(content).streams
    assert [(t - 273.15, q) for t, q in stream.curve] == [pytest.approx(point) for point in curve]


@pytest.mark.parametrize(
    "content",
    [
        with_column("Operating case", *["Summer"] * 4, *["Winter"] * 4, table=HEAD + DUTIES + BODY),
        with_column("Season", "Summer", "", "", "", "Winter", "", "", "", table=HEAD + DUTIES + BODY),
        with_column("Scenario", "Summer", "Winter", "all", "", "all", table=HEAD + "C1,20,135,9\n" + BODY),
        "Summer\n" + HEAD + DUTIES + "\nWinter\n" + HEAD + BODY,
        f"Summer\n{HEAD}{DUTIES}Winter: hot streams\n{HOT}Winter: cold streams\n{COLD}",
        "Summer,,,,,Winter\n"
        + with_column(f",{HEAD.strip()}", *(f",{row}" for row in BODY.split()), table=HEAD + DUTIES),
        HEAD + "Summer\n" + DUTIES + "Winter\n" + BODY,
    ],
)
def test_periods_are_never_added(read, content):
    assert utilities_of(read(content, period="winter")) == pytest.approx((20, 60))
    with pytest.raises(pi.InputError, match="do not add up"):
        read(content)
    with pytest.raises(pi.InputError, match="Did you mean 'Winter'"):
        read(content, period="Wintr")


def test_the_chosen_period_shows_its_column(read):
    content = with_column("Shift", *["Day"] * 4, *["Night"] * 4, table=HEAD + DUTIES + BODY)
    assert utilities_of(read(content, period="Night")) == pytest.approx((20, 60))


def test_a_column_for_each_period(read):
    content = with_column("CP summer", 9, table=HEAD.replace("CP", "CP winter") + BODY)
    assert utilities_of(read(content, period="Winter")) == pytest.approx((20, 60))


@pytest.mark.parametrize(
    ("unit", "price"),
    [
        ("€/MWh", 120),
        ("$/GJ", 432),
        ("ct/kWh", 1200),
        ("$/kW", 20),
        ("k$/MW-y", 20),
        ("USD per kW per year", 20),
    ],
)
def test_prices(read, unit, price):
    content = f"Operating hours,6000\n{HEAD}{BODY}\nUtility,Type,Ts,Tt,Cost ({unit})\nLP,Both,130,129,20"
    given, raised = read(content).utilities
    assert (given.kind, given.price_per_kw_year) == ("hot", pytest.approx(price))
    assert (raised.kind, raised.t_supply, raised.price_per_kw_year) == ("cold", pytest.approx(402.15), 0)


def test_a_table_of_the_streams_own_stretches_is_not_added_in_silence(read):
    streams = "Name,Ts (C),Tt (C),Duty (kW)\nH1,180,60,2400\nC1,30,160,3250\n"
    stretches = "\nHeat exchangers\nName,Tin (C),Tout (C),Duty (kW)\nE1,180,120,1200\n"
    assert "repeat parts of the streams" in str(warnings_of(read(streams + stretches)))
    assert "repeat" not in str(warnings_of(read(streams + stretches.replace("1200", "900"))))


def test_the_user_assigns_columns(read):
    content = "Who,Alpha,Omega,Size,CP\n" + MEGAWATTS.replace("\n", ",99\n")
    columns = {"alpha": "supply", "Omega": "target", "Size": "duty (MW)", "CP": "ignore"}
    problem = read(content, columns=columns)
    assert utilities_of(problem) == pytest.approx((20, 60))
    assert not warnings_of(problem)
    assert utilities_of(read(BODY, columns={"#2": "supply", "#3": "target", "#4": "cp"})) == pytest.approx(
        (20, 60)
    )
    with pytest.raises(pi.InputError, match="no column is headed 'Sise'"):
        read(content, columns=columns | {"Sise": "ignore"})
    with pytest.raises(pi.InputError, match="Did you mean 'supply'"):
        read(content, columns={"Alpha": "suply"})


def test_openpinch_json(tmp_path):
    def entry(name, supply, target, duty):
        ends = {"t_supply": {"value": supply + 273.15, "unit": "K"}, "t_target": target}
        return {"zone": name[1], "name": name, **ends, "heat_flow": {"values": [duty, 1], "unit": "MW"}}

    streams = [
        entry(name, *map(float, rest)) for name, *rest in (row.split(",") for row in MEGAWATTS.split())
    ]
    steam = {"name": "HPS", "type": "Hot", "t_supply": 250, "t_target": None, "price": 10, "heat_flow": None}
    document = {"streams": streams, "utilities": [steam], "options": {"PROBLEM_PERIOD_IDS": ["base", "peak"]}}
    (path := tmp_path / "plant.json").write_text(json.dumps(document))
    problem = pi.load_table(path, period="base", hours=5000)
    assert utilities_of(problem) == pytest.approx((20, 60))
    assert [stream.zone for stream in problem.streams] == ["1", "1", "2", "2"]
    assert problem.utilities[0].price_per_kw_year == pytest.approx(50)

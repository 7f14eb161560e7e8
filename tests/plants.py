"""Small existing networks for the tests of rating, retrofit targets and resilience."""

from dataclasses import replace

import pinch_idaes as pi

STEAM = pi.Utility("Steam", "hot", 700.0, h_kw_m2k=5.0, price_per_kw_year=120.0)
WATER = pi.Utility("Water", "cold", 278.0, 288.0, h_kw_m2k=1.0, price_per_kw_year=10.0)
LAW = pi.CostLaw(fixed=500, coefficient=100, exponent=0.8)


def network_of(streams, units, paths, **options):
    problem = pi.Problem(streams, [STEAM, WATER], exchanger_cost=LAW, **options)
    return pi.Network(problem, tuple(pi.Exchanger(*unit) for unit in units), paths)


def with_unit(network, name, **changes):
    units = tuple(replace(e, **changes) if e.name == name else e for e in network.exchangers)
    return replace(network, exchangers=units)


def four_stream_plant():
    """The problem of Linnhoff and Hindmarsh, which needs 20 kW of steam, in a layout that takes 110."""
    streams = [
        pi.Stream("H1", 443, 333, 3, h_kw_m2k=1),
        pi.Stream("H2", 423, 303, 1.5, h_kw_m2k=1),
        pi.Stream("C1", 293, 408, 2, h_kw_m2k=1),
        pi.Stream("C2", 353, 413, 4, h_kw_m2k=1),
    ]
    units = [
        ("E1", "H1", "C2", 240.0),
        ("E2", "H2", "C1", 120.0),
        ("Heater", "Steam", "C1", 110.0),
        ("Cooler1", "H1", "Water", 90.0),
        ("Cooler2", "H2", "Water", 60.0),
    ]
    paths = {"H1": ("E1", "Cooler1"), "H2": ("E2", "Cooler2"), "C1": ("E2", "Heater"), "C2": ("E1",)}
    return pi.rate(network_of(streams, units, paths, dt_min=10))

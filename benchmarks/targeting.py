"""Time building streams plus energy targets, beside pyheatintegration and pina.

    pip install pyheatintegration pina
    python benchmarks/targeting.py

Each library gets the same seeded problems, and must give the same targets. Times are CPU times: the
least of several rounds. A peer that is not installed is left out.
"""

import importlib.util
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from pinch_idaes import Stream, target, threshold_dt_min

DT_MIN = 10.0
SPEED_UP_AIMED_AT = {4: 2, 20: 10, 200: 100}
LARGE = 100_000


def problem(count):
    """Rows of (name, supply K, target K, kW/K), hot and cold by turns."""
    draw = random.Random(count)
    rows = []
    for number in range(count):
        low = draw.uniform(300, 500)
        high = low + draw.uniform(20, 200)
        ends = (low, high) if number % 2 else (high + 30, low + 30)
        rows.append((f"S{number}", *ends, draw.uniform(1, 50)))
    return rows


def ours(rows):
    found = target([Stream(name, supply, end, cp) for name, supply, end, cp in rows], DT_MIN)
    return found.hot_utility_kw, found.cold_utility_kw


def with_pina(rows):
    import pina

    analyser = pina.PinchAnalyzer(DT_MIN / 2)
    analyser.add_streams(*(pina.make_stream(cp * (supply - end), supply, end) for _, supply, end, cp in rows))
    return analyser.hot_utility_target, analyser.cold_utility_target


def with_pyheatintegration(rows):
    """By its grand composite curve, which is its quickest way to the targets."""
    import pyheatintegration as peer

    streams = [peer.Stream(supply, end, cp * abs(supply - end), id_=name) for name, supply, end, cp in rows]
    heats = peer.GrandCompositeCurve(streams, DT_MIN).heats
    return heats[-1], heats[0]


def seconds(call, rounds=5):
    def timed(repeats):
        started = time.process_time()
        for _ in range(repeats):
            call()
        return (time.process_time() - started) / repeats

    first = timed(1)
    if first > 1:
        return min(first, timed(1))
    return min(timed(math.ceil(0.05 / max(first, 1e-5))) for _ in range(rounds))


def against_peers():
    known = {"pyheatintegration": with_pyheatintegration, "pina": with_pina}
    peers = {name: run for name, run in known.items() if importlib.util.find_spec(name)}
    headers = ["Streams", *(f"{name}, ms" for name in ("pinch-idaes", *peers)), "Times faster", "Aim"]
    print("| " + " | ".join(headers) + " |\n" + "|---" * len(headers) + "|")
    for count, aim in SPEED_UP_AIMED_AT.items():
        rows = problem(count)
        for name, run in peers.items():
            if math.dist(run(rows), ours(rows)) > 1e-6 * sum(ours(rows)):
                sys.exit(f"{name} gives {run(rows)} for {count} streams, and pinch-idaes {ours(rows)}")
        times = [seconds(partial(run, rows)) for run in (ours, *peers.values())]
        ratio = f"{min(times[1:]) / times[0]:.1f}" if peers else ""
        print(f"| {count} | {' | '.join(f'{1e3 * t:.4g}' for t in times)} | {ratio} | {aim} |")


def threshold_in_targets(count):
    streams = [Stream(*row) for row in problem(count)]
    allowance = target(streams, DT_MIN).hot_utility_kw  # so that the threshold is finite and must be sought
    return seconds(lambda: threshold_dt_min(streams, allowance)) / seconds(lambda: target(streams, DT_MIN))


def command_seconds():
    """Wall time, then CPU time."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "streams.csv"
        lines = ["Name,Supply (K),Target (K),CP (kW/K)", *(",".join(map(str, row)) for row in problem(4))]
        table.write_text("\n".join(lines))
        command = [sys.executable, "-m", "pinch_idaes", "target", table, "--dt-min", str(DT_MIN)]
        times = []
        for _ in range(3):
            started, before = time.perf_counter(), sum(os.times()[2:4])
            subprocess.run(command, check=True, capture_output=True)
            times.append((time.perf_counter() - started, sum(os.times()[2:4]) - before))
        return min(times)


def main():
    against_peers()
    print("\n| Measure | Found | Aim |\n|---|---|---|")
    for count in SPEED_UP_AIMED_AT:
        print(f"| `threshold_dt_min` in targets, {count} streams | {threshold_in_targets(count):.2f} | 3 |")
    large = seconds(partial(ours, problem(LARGE)), 3)
    print(f"| Building {LARGE:,} streams plus `target`, s | {large:.2f} | 1 |")
    wall, cpu = command_seconds()
    print(f"| `pinch-idaes target` on a small CSV, s | {wall:.2f} ({cpu:.2f} of CPU) | 1 |")


if __name__ == "__main__":
    main()

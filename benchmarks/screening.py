"""Screening: the time of 200 nitric acid points on one worker and on two, and a worker's memory.

python benchmarks/screening.py [--points 200] [--memory-points 2000]
"""

import argparse
from time import perf_counter

import psutil

import pinch_idaes as pi


def speed(points: int) -> None:
    print("| Workers | Points | Failed | Seconds | Speed-up |\n|---|---|---|---|---|")
    alone = None
    for workers in (1, 2):
        started = perf_counter()
        screening = pi.screen("nitric-acid", samples=points, workers=workers)
        seconds = perf_counter() - started
        alone = alone or seconds
        failed = (screening.points["status"] == "failed").sum()
        print(f"| {workers} | {points} | {failed} | {seconds:.1f} | {alone / seconds:.2f} |", flush=True)


def memory(points: int, workers: int) -> None:
    print("\n| Points done | Largest worker, MB |\n|---|---|")
    marks = {points * tenths // 10 for tenths in (1, 2, 4, 6, 8, 10)}

    def note(share: float | None, _: str) -> None:
        if (done := round((share or 0) * points)) in marks:
            largest = max(child.memory_info().rss for child in psutil.Process().children())
            print(f"| {done} | {largest / 1e6:.1f} |", flush=True)

    pi.screen("nitric-acid", samples=points, workers=workers, progress=note)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=200, help="0 skips the timing")
    parser.add_argument("--memory-points", type=int, default=2000, help="0 skips the memory")
    parser.add_argument("--memory-workers", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.points:
        speed(arguments.points)
    if arguments.memory_points:
        memory(arguments.memory_points, arguments.memory_workers)

"""Finds the top five pairs of 20,000 trends of 365 points, with pruning and without, and prints time and peak memory.

Each is a whole `rqc run` process with a warm compile cache. It fails if the answers differ or memory passes the limit.
"""

import argparse
import multiprocessing
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measure import run

MOST_MEGABYTES = 500
QUERY = """SELECT a, b, score FROM readings
COMPARE [(meter AS a) <-> (meter AS b)] [day AS d, avg(amount) AS v]
USING SUM OVER DIFF(2) AS score HAVING a < b ORDER BY score {direction}, a, b LIMIT 5"""


def readings(scale: float, seed: int) -> Path:
    """Runs in a process of its own, since a child's peak memory starts from that of its parent."""
    import data

    return data.tables("trends", scale, seed)["readings"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rqc", type=Path, default=Path("target/release/rqc"), help="the binary to measure")
    parser.add_argument("--scale", type=float, default=1.0, help="the number of trends, in units of 20,000")
    parser.add_argument("--seed", type=int, default=20261221, help="the seed of the data")
    options = parser.parse_args()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        table = pool.submit(readings, options.scale, options.seed).result()
    faults = []
    with tempfile.TemporaryDirectory() as scratch:
        db = Path(scratch) / "db"
        run([options.rqc, "load", f"readings={table}", "--db", db, "--quiet"])
        print(f"{'':10}{'with pruning':>19}{'every pair':>21}")
        for name, direction in [("nearest", "ASC"), ("farthest", "DESC")]:
            pruning = [options.rqc, "run", "-c", QUERY.format(direction=direction), "--db", db, "--quiet"]
            runs = []
            for command in (pruning, [*pruning, "--disable-rule", "prune_pairs"]):
                run(command)  # Builds the runtime, the indexes and the query.
                runs.append(run(command))
            pruned, whole = runs
            print(f"{name:10}{pruned}  {whole}  {whole.seconds / pruned.seconds:5.1f}x", flush=True)
            if pruned.answer != whole.answer:
                faults.append(f"{name}: pruning changes the answer")
            if max(pruned.megabytes, whole.megabytes) >= MOST_MEGABYTES:
                faults.append(f"{name}: {MOST_MEGABYTES} MB or more")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

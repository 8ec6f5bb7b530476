"""Answers package queries by each method, and prints their time and objective side by side.

Each is a whole `rqc run` process with a warm compile cache. SketchRefine runs twice: the first run partitions the rows,
and the second finds the partitioning kept. It fails if `auto` finds nothing, or is beaten by more than its gap.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import data

GAP = 1e-4
HEADINGS = ["auto", "direct", "sketchrefine", "sketchrefine, kept"]
WIDTH = 24


@dataclass
class Query:
    name: str
    repeat: int
    constraints: str
    column: str
    is_maximised: bool

    def __str__(self) -> str:
        goal = "MAXIMIZE" if self.is_maximised else "MINIMIZE"
        return f"""SELECT coalesce(sum({self.column}), 0) FROM (
            SELECT PACKAGE(*) AS p FROM goods REPEAT {self.repeat} SUCH THAT {self.constraints}
            {goal} SUM({self.column}) OPTIONS (method = $method, gap = {GAP}, time_limit = $seconds)) t"""


QUERIES = [
    Query("knapsack", 0, "COUNT(*) <= 40 AND SUM(grams) <= 500000 AND SUM(cost) <= 900000", "profit", True),
    Query("narrow", 0, "COUNT(*) = 25 AND SUM(grams) BETWEEN 400000 AND 401000 AND SUM(litres) >= 1500", "cost", False),
    Query(
        "mixed",
        2,
        "10 <= COUNT(*) <= 30 AND AVG(grams) <= 9000 AND MAX(litres) <= 60 AND SUM(cost) <= 400000 "
        "AND COUNT(*) FILTER (WHERE kind < 5) >= COUNT(*) / 2",
        "profit",
        True,
    ),
]


@dataclass
class Run:
    seconds: float
    # None if it stopped with no package.
    objective: int | None

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s {'none' if self.objective is None else self.objective:>10}"


def run(rqc: Path, db: Path, query: Query, method: str, limit: float) -> Run:
    parameters = ["-p", f"method={method}", "-p", f"seconds={limit}"]
    command: list[str | Path] = [rqc, "run", "-c", str(query), "--db", db, "--quiet", *parameters]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode and "time limit" not in done.stderr:
        sys.exit(f"{query.name} by {method} exited with {done.returncode}:\n{done.stderr}")
    return Run(seconds, None if done.returncode else int(done.stdout.split()[-1]))


def is_best(query: Query, auto: Run, others: list[Run]) -> bool:
    if auto.objective is None:
        return False
    sign = 1 if query.is_maximised else -1
    gains = [sign * (other.objective - auto.objective) for other in others if other.objective is not None]
    return all(gain <= GAP * abs(auto.objective) for gain in gains)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rqc", type=Path, default=Path("target/release/rqc"), help="the binary to measure")
    parser.add_argument("--scale", type=float, default=1.0, help="the number of rows, in millions")
    parser.add_argument("--seed", type=int, default=20261221, help="the seed of the data")
    parser.add_argument("--time-limit", type=float, default=60.0, help="the seconds that each run may search")
    options = parser.parse_args()
    table, faults = data.tables("packages", options.scale, options.seed)["goods"], []
    with tempfile.TemporaryDirectory() as scratch:
        db = Path(scratch) / "db"
        subprocess.run([options.rqc, "load", f"goods={table}", "--db", db, "--quiet"], check=True)
        print(f"{'':10}" + "".join(heading.rjust(WIDTH) for heading in HEADINGS))
        for query in QUERIES:
            run(options.rqc, db, query, "auto", options.time_limit)  # Builds the solver and the query.
            shutil.rmtree(db / "partitions", ignore_errors=True)
            runs = [run(options.rqc, db, query, heading.split(",")[0], options.time_limit) for heading in HEADINGS]
            print(f"{query.name:10}" + "".join(str(run).rjust(WIDTH) for run in runs), flush=True)
            if not is_best(query, runs[0], runs[1:]):
                faults.append(f"{query.name}: auto has not the best package")
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

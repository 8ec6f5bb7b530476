"""Times rqc against DuckDB and Hyper, checks its answers, and prints how many times faster it is than the faster one.

rqc is timed as a whole `rqc run` process with a warm compile cache. The peers are timed inside a warm process.
"""

import argparse
import csv
import io
import math
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TypeVar

import data
from peers import Engine, Rows, engines

T = TypeVar("T")

# Hyper does not finish the first of these queries, and has no such window functions as the others use.
NOT_TIMED = {("hyper", query) for query in ["as_prolific", "distinct", "median", "mode", "jumping"]}
TOP_TERMS = "SELECT term FROM dt GROUP BY term ORDER BY count(*) DESC, term LIMIT"
# Each parameter is chosen from the data, so that it means the same at any scale and seed.
PARAMETERS = {
    "term1": f"{TOP_TERMS} 1",
    "term2": f"{TOP_TERMS} 1 OFFSET 1",
    "doc": f"SELECT doc FROM dt WHERE term IN ({TOP_TERMS} 5) GROUP BY doc HAVING count(*) = 5 ORDER BY doc LIMIT 1",
    "author": "SELECT author FROM da GROUP BY author ORDER BY abs(count(*) - 20), author LIMIT 1",
    "prolific": "SELECT author FROM da GROUP BY author ORDER BY abs(count(*) - 120), author LIMIT 1",
}


@dataclass
class Rqc:
    binary: Path
    db: Path

    def __call__(self, *words: str | Path) -> list[list[str]]:
        done = subprocess.run([self.binary, *words, "--db", self.db], capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(f"rqc {words[0]} {words[1]} exited with {done.returncode}:\n{done.stderr}")
        return list(csv.reader(io.StringIO(done.stdout)))[1:]


@dataclass
class Result:
    ratio: float
    compile_seconds: float
    is_right: bool


def once(job: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = job()
    return time.perf_counter() - start, result


def timed(job: Callable[[], T]) -> tuple[float, T]:
    """The median of up to five runs after a warm-up. A job that takes over 5 s runs only once."""
    first, result = once(job)
    seconds: list[float] = []
    while len(seconds) < 5 and first + sum(seconds) < 5:
        seconds.append(once(job)[0])
    return statistics.median(seconds or [first]), result


def same_cell(text: str, value: object) -> bool:
    if isinstance(value, float | Decimal) and text:
        return math.isclose(float(text), value, rel_tol=1e-7, abs_tol=1e-7)
    return text == ("" if value is None else str(value))


def same(got: list[list[str]], wanted: Rows) -> bool:
    shapes_agree = list(map(len, got)) == list(map(len, wanted))
    return shapes_agree and all(all(map(same_cell, a, b)) for a, b in zip(got, wanted, strict=True))


def time_query(query: Path, rqc: Rqc, peers: dict[str, Engine]) -> Result:
    # The peers cannot read AQuery, COMPARE or patterns, and get the same question in SQL.
    reference = query.with_suffix(".reference")
    sql = (reference if reference.exists() else query).read_text()
    values = {name: peers["duckdb"](PARAMETERS[name])[0][0] for name in re.findall(r"\$(\w+)", sql)}
    sql = re.sub(r"\$(\w+)", lambda name: str(values[name[1]]), sql)
    runs = {peer: timed(partial(run, sql)) for peer, run in peers.items() if (peer, query.stem) not in NOT_TIMED}

    ours = partial(rqc, "run", query, "--format", "csv", *(f"--param={name}={value}" for name, value in values.items()))
    ours()  # Builds the runtime, the indexes and the query.
    warm, got = timed(ours)
    cold, _ = once(partial(ours, "--no-cache"))

    result = Result(min(seconds for seconds, _ in runs.values()) / warm, cold - warm, same(got, runs["duckdb"][1]))
    times = "".join(f"{name} {seconds * 1e3:8.1f} ms  " for name, (seconds, _) in {"rqc": (warm, got), **runs}.items())
    verdict = "" if result.is_right else "  WRONG ANSWER"
    print(f"{query.stem:12}{result.ratio:6.1f}x  {times}compile {result.compile_seconds:.2f} s{verdict}", flush=True)
    return result


def load(rqc: Rqc, schema: Path, tables: dict[str, Path]) -> None:
    if schema.exists():
        rqc("run", schema)
    # The small tables are the ones that the others refer to.
    for name, path in sorted(tables.items(), key=lambda table: table[1].stat().st_size):
        rqc("load", f"{name}={path}")


def time_suite(suite: str, options: argparse.Namespace) -> bool:
    """Says whether every answer was right."""
    tables, folder = data.tables(suite, options.scale, options.seed), data.workload(suite)
    queries = [query for query in sorted(folder.glob("*.sql")) if query.stem != "schema"]
    queries = [query for query in queries if not options.only or query.stem in options.only]
    if not queries:
        sys.exit(f"{suite} has no query named {' or '.join(options.only)}")
    with tempfile.TemporaryDirectory() as scratch, engines(tables, Path(scratch)) as peers:
        rqc = Rqc(options.rqc, Path(scratch) / "db")
        load_seconds, _ = once(partial(load, rqc, folder / "schema.sql", tables))
        results = [time_query(query, rqc, peers) for query in queries]
        megabytes = sum(file.stat().st_size for file in rqc.db.rglob("*") if file.is_file()) / 1e6
    ratios = [result.ratio for result in results]
    print(
        f"{suite}: geometric mean {statistics.geometric_mean(ratios):.1f}x, least {min(ratios):.1f}x, "
        f"loaded in {load_seconds:.1f} s, {megabytes:.0f} MB, "
        f"median compile {statistics.median(result.compile_seconds for result in results):.2f} s\n"
    )
    return all(result.is_right for result in results)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    suites = ["relationship", "graph", "wordnet", "tpch", "ordered", "windows", "compare"]
    parser.add_argument("suites", nargs="+", choices=suites)
    parser.add_argument("--rqc", type=Path, default=Path("target/release/rqc"), help="the binary to time")
    parser.add_argument("--only", nargs="+", metavar="QUERY", help="time these queries alone")
    parser.add_argument("--scale", type=float, default=1.0, help="the size of the data")
    parser.add_argument("--seed", type=int, default=20261221, help="the seed of the data")
    options = parser.parse_args()
    wrong = [suite for suite in options.suites if not time_suite(suite, options)]
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())

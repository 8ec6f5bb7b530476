"""Times approximate answers against DuckDB's exact ones: sums over TPC-H's joins, and the correlation of two series.

rqc is timed as a whole process with a warm compile cache, and DuckDB inside a warm process. It fails if a sum is more
than two intervals away from the truth, or the correlation is outside its guarantee.
"""

import argparse
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

import data
from suites import Rqc, load, once, timed

# Only the columns that the queries read are loaded, into either engine.
COLUMNS = {
    "nation": "n_nationkey, n_name",
    "supplier": "s_suppkey, s_nationkey",
    "customer": "c_custkey, c_nationkey, c_mktsegment",
    "orders": "o_orderkey, o_custkey, o_orderdate",
    "lineitem": "l_orderkey, l_suppkey, l_extendedprice, l_discount, l_returnflag, l_shipdate",
}
REVENUE = "sum(l_extendedprice * (1 - l_discount)) AS revenue FROM"
Q3 = "customer, orders, lineitem WHERE c_custkey = o_custkey AND l_orderkey = o_orderkey AND c_mktsegment = 'BUILDING'"
Q7 = """supplier, lineitem, orders, customer, nation n1, nation n2
WHERE s_suppkey = l_suppkey AND o_orderkey = l_orderkey AND c_custkey = o_custkey
AND s_nationkey = n1.n_nationkey AND c_nationkey = n2.n_nationkey AND n1.n_name = 'FRANCE'"""
Q10 = """customer, orders, lineitem, nation
WHERE c_custkey = o_custkey AND l_orderkey = o_orderkey AND c_nationkey = n_nationkey AND l_returnflag = 'R'"""
# Each join with one selection, as the Wander Join paper has it, and with all those of TPC-H.
JOINS = {
    "q3": Q3,
    "q7": Q7,
    "q10": Q10,
    "q3_narrow": f"{Q3} AND o_orderdate < DATE '1995-03-15' AND l_shipdate > DATE '1995-03-15'",
    "q7_narrow": f"{Q7} AND n2.n_name = 'GERMANY' AND l_shipdate BETWEEN DATE '1995-01-01' AND DATE '1996-12-31'",
    "q10_narrow": f"{Q10} AND o_orderdate >= DATE '1993-10-01' AND o_orderdate < DATE '1994-01-01'",
}
TREES = "CREATE TABLE s AS SELECT sensor, timeseries(t, reading, 'p1', 2) AS ts FROM '{}' GROUP BY sensor"
APPROXIMATE = """SELECT approximateAnswer(r), guarantee(r)
FROM (SELECT TSA('Corr(a.ts, b.ts)') AS r FROM s a, s b WHERE a.sensor < b.sensor) WITHIN ERROR 0.005"""
EXACT = (
    "SELECT corr(a.reading, b.reading) FROM readings a JOIN readings b USING (t) WHERE a.sensor = 0 AND b.sensor = 1"
)


def write_tpch(scale: float, folder: Path) -> None:
    duckdb.execute("SET enable_progress_bar = false")
    with tempfile.TemporaryDirectory(dir=folder) as whole:
        generator = Path(sys.executable).with_name("tpchgen-cli")
        subprocess.run([generator, "parquet", "-s", str(scale), "-T", ",".join(COLUMNS), "-o", whole], check=True)
        for name, columns in COLUMNS.items():
            duckdb.sql(f"COPY (SELECT {columns} FROM '{whole}/{name}.parquet') TO '{folder}/{name}.parquet'")


def write_readings(count: int, seed: int, folder: Path) -> None:
    """Each sensor reads eight waves of its own and eight that both share, with noise of 3% of its deviation."""
    rng, time = np.random.default_rng(seed), np.arange(count)

    def waves() -> np.ndarray:
        return sum((np.sin(time / count * rng.uniform(10, 600) + rng.uniform(0, 7)) for _ in range(8)), np.zeros(count))

    shared = waves()
    readings = np.concatenate([20 + (shared + waves()) / 8**0.5 + rng.normal(0, 0.03, count) for _ in range(2)])
    columns = {"sensor": np.repeat(np.arange(2, dtype=np.int32), count), "t": np.tile(time, 2), "reading": readings}
    pq.write_table(pa.table(columns), folder / "readings.parquet")


def compare(name: str, rqc: Rqc, ours: str, duck: duckdb.DuckDBPyConnection, theirs: str) -> tuple[float, float]:
    """Gives rqc's distance from the truth, and the distance that it claims."""
    exact_seconds, rows = timed(lambda: duck.sql(theirs).fetchall())
    rqc("run", "-c", ours)  # Builds the runtime, the indexes and the query.
    seconds, answer = timed(partial(rqc, "run", "-c", ours))
    (value, margin), truth = map(float, answer[0]), float(rows[0][0])
    times = f"rqc {seconds * 1e3:7.1f} ms  duckdb {exact_seconds * 1e3:7.1f} ms"
    print(
        f"{name:12}{exact_seconds / seconds:6.1f}x  {times}  {value:.6g} ± {margin:.3g}, truly {truth:.6g}", flush=True
    )
    return abs(value - truth), margin


def time_walks(options: argparse.Namespace, rqc: Rqc, duck: duckdb.DuckDBPyConnection) -> bool:
    folder = data.kept(f"walks-{options.scale}", partial(write_tpch, 10 * options.scale))
    tables = {name: folder / f"{name}.parquet" for name in COLUMNS}
    load(rqc, folder / "schema.sql", tables)
    for name, path in tables.items():
        duck.execute(f"CREATE TABLE {name} AS FROM '{path}'")
    results = [
        compare(name, rqc, f"SELECT ONLINE {REVENUE} {join} WITHIN ERROR 0.01", duck, f"SELECT {REVENUE} {join}")
        for name, join in JOINS.items()
    ]
    return all(distance <= 2 * margin for distance, margin in results)


def time_series(options: argparse.Namespace, rqc: Rqc, duck: duckdb.DuckDBPyConnection) -> bool:
    count = int(10_000_000 * options.scale)
    path = (
        data.kept(f"series-{count}-{options.seed}", partial(write_readings, count, options.seed)) / "readings.parquet"
    )
    duck.execute(f"CREATE TABLE readings AS FROM '{path}'")
    seconds, _ = once(partial(rqc, "run", "-c", TREES.format(path)))
    size = int(rqc("run", "-c", "SELECT sum(length(ts)) FROM s")[0][0])
    print(f"the trees take {size / (2 * 8 * count):.2%} of the values' bytes, and {seconds:.1f} s to import and build")
    distance, guarantee = compare("correlation", rqc, APPROXIMATE, duck, EXACT)
    return distance <= guarantee


def main() -> int:
    benchmarks = {"walks": time_walks, "series": time_series}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rqc", type=Path, default=Path("target/release/rqc"), help="the binary to time")
    parser.add_argument("--only", choices=benchmarks, help="run this benchmark alone")
    parser.add_argument("--scale", type=float, default=1.0, help="1 is TPC-H's scale 10, and ten million points")
    parser.add_argument("--seed", type=int, default=20261221, help="the seed of the series")
    options, are_right = parser.parse_args(), []
    for name in [options.only] if options.only else benchmarks:
        with tempfile.TemporaryDirectory() as scratch, duckdb.connect() as duck:
            duck.execute("SET enable_progress_bar = false")
            are_right.append(benchmarks[name](options, Rqc(options.rqc, Path(scratch) / "db"), duck))
    return 0 if all(are_right) else 1


if __name__ == "__main__":
    sys.exit(main())

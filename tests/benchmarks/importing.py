"""Imports a clean CSV of 1 GB, TPC-H's lineitem, into a stored table of rqc and of DuckDB, in turns.

It fails if their tables differ, if rqc is the slower, or if rqc takes 2 GB of memory.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measure import Run, run

MOST_MEGABYTES = 2000
CHECK = "SELECT count(*), sum(l_orderkey), count(DISTINCT l_shipdate), sum(length(l_comment)) FROM lineitem"
DUCKDB = "import duckdb, sys; print(*duckdb.connect(sys.argv[1]).execute(sys.argv[2]).fetchall()[0], sep=',')"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rqc", type=Path, default=Path("target/release/rqc"), help="the binary to measure")
    parser.add_argument("--scale", type=float, default=1.0, help="the size of the file, in GB")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        generator, scale = Path(sys.executable).with_name("tpchgen-cli"), str(1.3 * options.scale)
        subprocess.run([generator, "csv", "-s", scale, "-T", "lineitem", "-o", scratch], check=True)
        file, stores = Path(scratch) / "lineitem.csv", Path(scratch) / "stores"
        duckdb: list[str | Path] = [sys.executable, "-c", DUCKDB, stores / "duckdb"]
        runs: dict[str, list[Run]] = {"duckdb": [], "rqc": []}
        for _ in range(3):
            shutil.rmtree(stores, ignore_errors=True)
            stores.mkdir()
            runs["duckdb"].append(run([*duckdb, f"CREATE TABLE lineitem AS FROM '{file}'"]))
            runs["rqc"].append(run([options.rqc, "load", file, "--db", stores / "rqc", "--quiet"]))
        peer, ours = (sorted(times, key=lambda one: one.seconds)[1] for times in runs.values())
        print(f"{file.stat().st_size / 1e6:.0f} MB  duckdb {peer}  rqc {ours}  {peer.seconds / ours.seconds:.1f}x")
        answer = run([options.rqc, "run", "-c", CHECK, "--db", stores / "rqc", "--quiet"]).answer
        is_same = answer.splitlines()[-1] == run([*duckdb, CHECK]).answer.splitlines()[-1]
    if not is_same:
        print("the tables differ", file=sys.stderr)
    return 0 if is_same and ours.seconds <= peer.seconds and ours.megabytes < MOST_MEGABYTES else 1


if __name__ == "__main__":
    sys.exit(main())

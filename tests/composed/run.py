"""Holds rqc, with its rules on and off, to DuckDB's answers to seeded random queries of three or four operators."""

import argparse
import itertools
import random
import shutil
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import duckdb

import firing
import queries
import tables
from answers import Expected, Rqc, ask_duckdb, difference
from dialects import for_duckdb, for_rqc
from queries import Query

QUERIES_PER_ROUND = 64
# The rows of the largest tables, round by round. Threads, tiles and batches need the greatest.
SIZES = [20, 60, 600, 60, 5000, 20, 200, 300_000, 60, 600, 20, 2000, 60, 200, 40_000, 60]
# Above this size, a join whose conditions stay above it would take too long.
MOST_ROWS_CROSSED = 60
# Up to this size, queries also run with the rules off, and two rounds in three force strategies.
SMALL_ROWS = 5000
DUCKDB_FAULT = "answers that DuckDB gives only with its optimizer off"


@dataclass
class Findings:
    faults: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)


def draw(seed: int, drawn: list[tables.Table], judge: duckdb.DuckDBPyConnection) -> dict[Query, Expected]:
    cases: dict[Query, Expected] = {}
    attempts = itertools.count()
    while len(cases) < QUERIES_PER_ROUND:
        # Each has its own seed, so one that DuckDB does not answer in time changes no other.
        rng = random.Random(f"{seed} {next(attempts)}")
        query = queries.draw(rng, drawn, f"query{len(cases)}")
        expected = ask_duckdb(judge, query)
        # An empty answer proves little.
        if expected and (expected.rows or rng.random() < 0.15):
            cases[query] = expected
    return cases


def play(binary: Path, counts_firing: bool, thorough_every: int, seed: int) -> Findings:
    is_thorough = seed % thorough_every == 0
    rng, size, found = random.Random(seed), SIZES[seed % len(SIZES)], Findings()
    tuning = firing.tuning(rng) if size <= SMALL_ROWS and seed % 3 else ""
    rqc = Rqc(binary, Path(tempfile.mkdtemp(prefix=f"rqc-composed-{seed}-")), tuning)
    (rqc.folder / "tuning.txt").write_text(tuning)
    judge, drawn = duckdb.connect(config={"threads": 1, "memory_limit": "2GB"}), tables.draw(rng, size)
    tables.make(rng, drawn, judge, rqc.folder)
    if (loaded := rqc.call("run", "schema.sql", "--db", "db")).returncode:
        return Findings([f"{rqc.folder / 'schema.sql'}: {loaded.stderr}"])
    cases = draw(seed, drawn, judge)
    # Without answer_exactly, an estimate is not meant to be DuckDB's answer.
    kept = ["answer_exactly"] + ["push_filters", "prune_columns", "simplify"] * (size > MOST_ROWS_CROSSED)
    rules_off = [word for rule in firing.rules(rqc) if rule not in kept for word in ("--disable-rule", rule)]
    for setting, options in [("on", ["--threads", "3"])] + [("off", rules_off)] * (is_thorough and size <= SMALL_ROWS):
        for (query, expected), answer in zip(cases.items(), rqc.answers(list(cases), options), strict=True):
            if not (fault := difference(query, expected, answer)):
                continue
            judge.execute("PRAGMA disable_optimizer")
            plain = ask_duckdb(judge, query)
            judge.execute("PRAGMA enable_optimizer")
            if plain and not difference(query, plain, answer):
                found.counts[DUCKDB_FAULT] += 1
                continue
            path = rqc.folder / f"{query.mark}.sql"
            path.write_text(for_rqc(query.text))
            path.with_suffix(".duckdb").write_text(for_duckdb(query.text))
            found.faults.append(f"{path}, with the rules {setting}: {fault.strip()}")
    if counts_firing and is_thorough:
        found.counts += firing.fired(rqc, list(cases))
    if not found.faults:
        shutil.rmtree(rqc.folder)
    return found


def main() -> None:
    cli = argparse.ArgumentParser(description=__doc__)
    cli.add_argument("--rqc", type=Path, default="target/release/rqc")
    cli.add_argument("--queries", type=int, default=len(SIZES) * QUERIES_PER_ROUND)
    cli.add_argument("--seed", type=int, default=0, help="of the first round")
    cli.add_argument("--jobs", type=int, help="rounds at a time; by default, one for each core")
    cli.add_argument("--thorough-every", type=int, default=1, help="the rounds that also run with the rules off")
    cli.add_argument("--answers-only", action="store_true", help="do not ask that every rule and strategy fires")
    args = cli.parse_args()
    binary, seeds = args.rqc.resolve(), range(args.seed, args.seed - -args.queries // QUERIES_PER_ROUND)
    counts: Counter[str] = Counter()
    faults = 0
    with ProcessPoolExecutor(args.jobs) as pool:
        for found in pool.map(partial(play, binary, not args.answers_only, args.thorough_every), seeds):
            counts, faults = counts + found.counts, faults + len(found.faults)
            for fault in found.faults:
                print(fault, flush=True)
    names = [] if args.answers_only else list(dict.fromkeys(firing.rules(Rqc(binary, Path())) + list(firing.SIGNS)))
    for name in [*names, DUCKDB_FAULT]:
        print(f"{counts[name]:8} {name}")
    idle = [name for name in names if not counts[name]]
    print(f"{len(seeds) * QUERIES_PER_ROUND} queries, {faults} wrong answers, never fired: {', '.join(idle) or 'none'}")
    raise SystemExit(1 if faults or idle else 0)


if __name__ == "__main__":
    main()

"""Asks DuckDB and rqc, and compares what they say."""

import math
import os
import re
import subprocess
import threading
from dataclasses import dataclass
from pathlib import Path

import duckdb

from dialects import for_duckdb, for_rqc
from queries import Query

Cell = str | float | None
Rows = list[list[Cell]]

CELL = re.compile(r'(?:^|,)(?:"((?:[^"]|"")*)"|([^,]*))')
MOST_ROWS = 50_000
JUDGE_SECONDS, RQC_SECONDS = 3, 300


@dataclass(frozen=True)
class Expected:
    rows: Rows
    is_float: list[bool]


def ask_duckdb(judge: duckdb.DuckDBPyConnection, query: Query) -> Expected | None:
    """There is no answer to a query that overflows, or that is too large after all."""
    timer = threading.Timer(JUDGE_SECONDS, judge.interrupt)
    timer.start()
    try:
        text = for_duckdb(query.text)
        is_float = [column[1] == "DOUBLE" for column in judge.execute(f"DESCRIBE {text}").fetchall()]
        shown = ", ".join(f"#{at + 1}" + "::TEXT" * (not own) for at, own in enumerate(is_float))
        rows = judge.execute(f"SELECT {shown} FROM ({text}) LIMIT {MOST_ROWS}").fetchall()
    except (duckdb.DataError, duckdb.InterruptException, duckdb.NotImplementedException, duckdb.OutOfMemoryException):
        return None
    finally:
        timer.cancel()
    return Expected([list(row) for row in rows], is_float) if len(rows) < MOST_ROWS else None


@dataclass(frozen=True)
class Rqc:
    binary: Path
    folder: Path
    tuning: str = ""

    def call(self, *words: str, text: str = "") -> subprocess.CompletedProcess[str]:
        command = [str(self.binary), *words]
        environment = os.environ | {"RQC_CHECKED_BUILD": "1", "RQC_TUNING": self.tuning, "NO_COLOR": "1"}
        try:
            return subprocess.run(
                command,
                cwd=self.folder,
                env=environment,
                input=text,
                capture_output=True,
                text=True,
                timeout=RQC_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return subprocess.CompletedProcess(command, 1, "", f"no answer within {RQC_SECONDS} s")

    def on_queries(self, verb: str, queries: list[Query], *options: str) -> subprocess.CompletedProcess[str]:
        text = "".join(f"{for_rqc(query.text)};\n" for query in queries)
        return self.call(verb, "-", "--db", "db", *options, text=text)

    def answers(self, queries: list[Query], options: list[str]) -> list[Rows | str]:
        """The rows of each query, or its error."""
        done = self.on_queries("run", queries, "--format", "csv", "--memory-limit", "4GB", *options)
        if done.returncode == 0:
            return [parse(result) for result in done.stdout.split("\n\n")]
        if len(queries) == 1:
            return [done.stderr or f"status {done.returncode}"]
        # The query at fault is the last that printed its titles, or the one after it.
        started = sum(f"\n{query.mark}," in f"\n{done.stdout}" for query in queries)
        whole: list[Rows | str] = [parse(result) for result in done.stdout.split("\n\n")[: max(started - 1, 0)]]
        rest = queries[len(whole) :]
        return whole + [
            answer for part in (rest[:1], rest[1:2], rest[2:]) if part for answer in self.answers(part, options)
        ]


def parse(result: str) -> Rows:
    def cell(found: re.Match[str]) -> Cell:
        return found[1].replace('""', '"') if found[1] is not None else found[2] or None

    return [[cell(found) for found in CELL.finditer(line)] for line in result.splitlines()[1:]]


def difference(query: Query, expected: Expected, answer: Rows | str) -> str | None:
    """Rows may come in any order."""
    if isinstance(answer, str):
        return answer
    if len(answer) != len(expected.rows):
        return f"{len(answer)} rows, and DuckDB has {len(expected.rows)}"

    def typed(row: list[Cell]) -> list[Cell]:
        return [float(c) + 0.0 if own and c is not None else c for c, own in zip(row, expected.is_float, strict=True)]

    def place(row: list[Cell]) -> list[tuple[bool, Cell]]:
        return [
            (c is None, round(c, 6) if isinstance(c, float) and at >= query.exact else c) for at, c in enumerate(row)
        ]

    def agree(a: Cell, b: Cell) -> bool:
        return a == b or isinstance(a, float) and isinstance(b, float) and math.isclose(a, b, abs_tol=1e-9)

    ours, theirs = (sorted(map(typed, rows), key=place) for rows in (answer, expected.rows))
    for got, wanted in zip(ours, theirs, strict=True):
        if got[: query.exact] != wanted[: query.exact] or not all(map(agree, got, wanted)):
            return f"the row {got}, where DuckDB has {wanted}"
    return None

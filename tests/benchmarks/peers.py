"""The engines that rqc is compared with. Each has loaded its tables before the clock starts."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import duckdb
from tableauhyperapi import Connection, CreateMode, HyperProcess, Telemetry

Rows = Sequence[Sequence[object]]
Engine = Callable[[str], Rows]


@contextmanager
def engines(tables: dict[str, Path], scratch: Path) -> Iterator[dict[str, Engine]]:
    with (
        duckdb.connect(config={"temp_directory": str(scratch / "spill")}) as duck,
        HyperProcess(Telemetry.DO_NOT_SEND_USAGE_DATA_TO_TABLEAU, parameters={"log_config": ""}) as server,
        Connection(server.endpoint, scratch / "peer.hyper", CreateMode.CREATE_AND_REPLACE) as hyper,
    ):
        duck.execute("SET enable_progress_bar = false")
        for name, path in tables.items():
            duck.execute(f"CREATE TABLE {name} AS FROM '{path}'")
            hyper.execute_command(f"CREATE TABLE {name} AS SELECT * FROM external('{path}')")
        yield {"duckdb": lambda sql: duck.sql(sql).fetchall(), "hyper": hyper.execute_list_query}

"""Random tables with a column of each type: keyed and unkeyed, sorted and shuffled, plain and in column groups."""

import random
from dataclasses import dataclass
from pathlib import Path

import duckdb

# The floats of "x" are quarters, so that their sums are exact. Those of "w" are so large that sums of them are not.
TYPES = {
    "id": "INTEGER",
    "k": "INTEGER",
    "j": "BIGINT",
    "g": "TINYINT",
    "n": "SMALLINT",
    "h": "HUGEINT",
    "m": "DECIMAL(9, 2)",
    "x": "DOUBLE",
    "w": "DOUBLE",
    "s": "TEXT",
    "d": "DATE",
    "t": "TIMESTAMP",
    "b": "BOOLEAN",
    "v": "INTERVAL",
    "l": "INTEGER[]",
}
WORDS = ["", "a", "ab", "Ab", "b c", "é", "z,z", 'q"', "10", "9"]
GRAPH = """CREATE PROPERTY GRAPH net VERTEX TABLES (dim KEY (id) LABEL node)
EDGE TABLES (pile SOURCE KEY (k) REFERENCES dim (id) DESTINATION KEY (j) REFERENCES dim (id) LABEL link);"""


@dataclass(frozen=True)
class Table:
    name: str
    rows: int
    # The number of values of each column.
    distinct: dict[str, int]
    is_sorted: bool = False
    is_keyed: bool = False
    # A table with foreign keys is stored in another order than it was loaded in.
    refers: bool = False
    is_packed: bool = False

    def definition(self) -> str:
        extras = {"id": " PRIMARY KEY" * self.is_keyed} | dict.fromkeys("kj", " REFERENCES dim" * self.refers)
        columns = ", ".join(f"{name} {ty}{extras.get(name, '')}" for name, ty in TYPES.items())
        layout = " WITH (layout = 'cla')" * self.is_packed
        return f"CREATE TABLE {self.name} ({columns}){layout};\nCOPY {self.name} FROM '{self.name}.csv';"


def draw(rng: random.Random, size: int) -> list[Table]:
    """The largest have about `size` rows."""
    keys = max(4, size // rng.choice([2, 6, 20] if size < 100_000 else [1]))

    def table(name: str, rows: int, **kind: bool) -> Table:
        few = kind.get("is_packed", False)
        distinct = {name: rng.choice([2, 3] if few else [1, 5, 20, 60]) for name in TYPES}
        distinct |= {"id": max(rows, 1), "k": 6 if few else keys, "j": 4 if few else keys, "g": 4, "b": 2}
        return Table(name, rows, distinct | {"s": len(WORDS) - 3 * (name in ("bag", "pile")), "w": 10}, **kind)

    return [
        table("dim", keys, is_sorted=True, is_keyed=True),
        table("bag", keys + 3, is_keyed=True),
        table("fact", size, refers=True),
        table("log", size + 7, is_sorted=True),
        table("pile", size - 3),
        table("packed", size + 1, is_sorted=True, is_packed=True),
        table("few", 5),
        table("nothing", 0),
    ]


def cells(rng: random.Random, table: Table) -> list[str]:
    def number(name: str) -> str:
        # In a packed table several columns follow one another.
        salt = 7 if table.is_packed and name in "gnm" else rng.randrange(1 << 30)
        return f"(hash(i * 1000003 + {salt}) % {table.distinct[name]})::BIGINT"

    values = {
        "id": "i",
        "k": f"i * {table.distinct['k']} // {table.rows or 1}" if table.name == "log" else number("k"),
        "j": number("j"),
        "g": number("g"),
        "n": f"{number('n')} - 3",
        "h": f"({number('h')} - 2)::HUGEINT * {rng.choice([1, 10**19])}",
        "m": f"{number('m')} * 1.25 - 2.5",
        "x": f"{number('x')} * 0.25 - {rng.choice([-1, 2])}",
        "w": f"1.7e15 + {number('w')}",
        "s": f"{WORDS}[{number('s')} + 1]",
        "d": f"DATE '2023-12-25' + {number('d')}::INTEGER * 9",
        "t": f"TIMESTAMP '2024-02-28 22:00:00' + INTERVAL ({number('t')} * 37) MINUTE",
        "b": f"{number('b')} = 0",
        "v": f"INTERVAL ({number('v')}) DAY",
        "l": f"range({number('l')} % 4)",
    }
    sure = {"id"} | ({"k"} if table.name == "log" else set()) | {name for name in TYPES if rng.random() < 0.5}
    for name in values.keys() - sure:
        values[name] = f"CASE WHEN hash(i * 31 + {list(TYPES).index(name)}) % 7 > 0 THEN {values[name]} END"
    return [f"CAST({values[name]} AS {ty}) AS {name}" for name, ty in TYPES.items()]


def make(rng: random.Random, tables: list[Table], judge: duckdb.DuckDBPyConnection, folder: Path) -> None:
    """Fills DuckDB, and writes the files and the `schema.sql` that fill rqc with the same rows."""
    for table in tables:
        order = "i" if table.is_sorted else f"hash(i + {rng.randrange(1 << 30)})"
        columns = ", ".join(cells(rng, table))
        judge.execute(f"CREATE TABLE {table.name} AS SELECT {columns} FROM range({table.rows}) r(i) ORDER BY {order}")
        judge.execute(f"COPY {table.name} TO '{folder / table.name}.csv'")
    (folder / "schema.sql").write_text("\n".join([*(table.definition() for table in tables), GRAPH]))

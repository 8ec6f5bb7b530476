"""A query under construction, and the stored tables that it starts from."""

import random
from dataclasses import dataclass, replace

from tables import TYPES, Table
from values import Kind, Value, Values

KINDS = dict.fromkeys(["id", "k", "j", "g", "n"], Kind.INTEGER) | {
    "h": Kind.HUGE,
    "m": Kind.DECIMAL,
    "x": Kind.FLOAT,
    "w": Kind.LARGE_FLOAT,
    "s": Kind.TEXT,
    "d": Kind.DATE,
    "t": Kind.TIMESTAMP,
    "b": Kind.BOOLEAN,
    "v": Kind.INTERVAL,
    "l": Kind.LIST,
}


@dataclass(frozen=True)
class Relation:
    # What stands in FROM.
    text: str
    columns: list[Value]
    # A guess.
    rows: float
    # Columns on which no two rows agree, if any are known.
    key: list[Value] | None = None
    # The table, if it is no more than one.
    table: Table | None = None

    def exact(self) -> list[Value]:
        return [column for column in self.columns if column.kind != Kind.ROUNDED]

    def named(self, name: str) -> Value:
        """A column of a table."""
        return next(column for column in self.columns if column.text.endswith(f".{name}"))


def listed(values: list[Value]) -> str:
    return ", ".join(value.text for value in values)


class Builder:
    """Hands out the names and the tables of one query."""

    def __init__(self, rng: random.Random, tables: list[Table]) -> None:
        self.rng, self.tables, self.names = rng, tables, 0
        self.shared: list[str] = []
        # No step should give more rows than this.
        self.most_rows = max(600, 3 * max(table.rows for table in tables))

    def name(self, stem: str) -> str:
        self.names += 1
        return f"{stem}{self.names}"

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def some(self, items: list[Value], least: int, most: int) -> list[Value]:
        return self.rng.sample(items, min(len(items), self.rng.randint(least, most)))

    def values(self, *relations: Relation) -> Values:
        return Values(self.rng, [column for relation in relations for column in relation.columns])

    def table(self, *names: str, wanted: str = "") -> Relation:
        """One of the named tables, or any. Its key, its join columns, the `wanted` ones and a few more are in reach."""
        fitting = [table for table in self.tables if table.name in names or not names]
        [table] = self.rng.choices(fitting, [1 if table.rows > 5 else 0.25 for table in fitting])
        alias = self.name("t")
        shown = {"id", "k", "j", "g", *wanted, *self.rng.sample(list(TYPES), 4)}
        columns = [Value(f"{alias}.{name}", KINDS[name], table.distinct[name]) for name in TYPES if name in shown]
        if not table.refers and self.chance(0.05):
            columns.append(Value(f"{alias}.rowid", Kind.INTEGER, table.rows))
        return Relation(f"{table.name} {alias}", columns, table.rows, columns[:1], table)

    def select(
        self, items: list[Value], rest: str, rows: float, key: list[Value] | None = None, word: str = "SELECT"
    ) -> Relation:
        """A subquery that shows `items`. `rest` is all that follows them."""
        columns = [replace(item, text=self.name("c"), distinct=min(item.distinct, rows)) for item in items]
        shown = ", ".join(f"{item.text} AS {column.text}" for item, column in zip(items, columns, strict=True))
        renamed = [columns[items.index(item)] for item in key] if key and set(key) <= set(items) else None
        return Relation(f"({word} {shown} {rest}) {self.name('q')}", columns, rows, renamed)

    def carried(self, *relations: Relation) -> list[Value]:
        """Some columns to pass on, mostly with the keys."""
        keys = [key for relation in relations for key in relation.key or [] if self.chance(0.85)]
        columns = [column for relation in relations for column in self.some(relation.columns, 2, 4)]
        return list(dict.fromkeys(keys + columns))

    def directed(self, keys: list[Value]) -> str:
        ways = ["", "", "", " DESC", " NULLS FIRST", " DESC NULLS FIRST"]
        return ", ".join(key.text + self.rng.choice(ways) for key in keys)

    def total_order(self, relation: Relation) -> tuple[list[Value], list[Value]]:
        """Sort keys, and the columns in which rows that tie on them do not differ."""
        if relation.key:
            return list(dict.fromkeys(self.some(relation.exact(), 0, 1) + relation.key)), relation.columns
        keys = self.some(relation.exact(), 2, 5)
        return keys, keys

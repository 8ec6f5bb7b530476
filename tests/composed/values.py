"""Random typed expressions, conditions and aggregates over the columns in reach."""

import random
from dataclasses import dataclass, replace
from enum import Enum

from tables import WORDS


class Kind(Enum):
    """What a value can be used for, with the constants of that kind."""

    INTEGER = ("0", "1", "2", "3", "7", "20")
    HUGE = ("0::HUGEINT", "10000000000000000000")
    DECIMAL = ("0.00", "1.25", "-2.50")
    FLOAT = ("0.5e0", "1e0", "-1.75e0")
    LARGE_FLOAT = ("1700000000000004e0",)
    TEXT = tuple(f"'{word}'" for word in WORDS)
    DATE = ("DATE '2024-01-03'", "DATE '2024-02-29'")
    TIMESTAMP = ("TIMESTAMP '2024-02-29 00:28:00'",)
    BOOLEAN = ("true", "false")
    INTERVAL = ("INTERVAL 1 DAY",)
    LIST = ("[0, 1]", "[0]")
    # A float that the two engines may round differently. It is only ever shown.
    ROUNDED = ()


NUMBERS = [Kind.INTEGER, Kind.HUGE, Kind.DECIMAL, Kind.FLOAT]


@dataclass(frozen=True)
class Value:
    text: str
    kind: Kind
    # A guess at the number of its values, which keeps joins small.
    distinct: float = 10


class Values:
    def __init__(self, rng: random.Random, columns: list[Value]) -> None:
        self.rng = rng
        self.columns = [column for column in columns if column.kind != Kind.ROUNDED] or [Value("1", Kind.INTEGER, 1)]

    def column(self, *kinds: Kind) -> Value:
        """One of these kinds, if any are named. A constant stands in if there is none."""
        fitting = [column for column in self.columns if column.kind in kinds or not kinds]
        return self.rng.choice(fitting) if fitting else self.constant(kinds[0])

    def constant(self, kind: Kind) -> Value:
        return Value(self.rng.choice(kind.value), kind, 1)

    def like(self, other: Value) -> str:
        return (self.column(other.kind) if self.rng.random() < 0.4 else self.constant(other.kind)).text

    def value(self) -> Value:
        operand = self.column()
        a, b = operand.text, self.like(operand)
        forms = [a, f"coalesce({a}, {b})", f"CASE WHEN {self.test()} THEN {a} ELSE {b} END", f"nullif({a}, {b})"]
        options = [replace(operand, text=form) for form in forms] + [Value(f"({self.test()})", Kind.BOOLEAN, 3)]
        if operand.kind in NUMBERS:
            forms = [f"({a} + {b})", f"({a} - {b})", f"abs({a})", f"({a} * 3)", f"greatest({a}, {b})"]
            options += [replace(operand, text=form) for form in forms] + [Value(f"({a} / 7)", Kind.ROUNDED)]
        special = {
            Kind.INTEGER: [(f"({a} % 3)", Kind.INTEGER), (f"({a} // 2)", Kind.INTEGER), (f"{a}::TEXT", Kind.TEXT)],
            Kind.DECIMAL: [(f"round({a}, 1)", Kind.DECIMAL), (f"{a}::DOUBLE", Kind.ROUNDED)],
            Kind.LARGE_FLOAT: [(f"({a} - {b})", Kind.FLOAT)],
            Kind.TEXT: [(f"({a} || {b})", Kind.TEXT), (f"length({a})", Kind.INTEGER), (f"upper({a})", Kind.TEXT)],
            Kind.DATE: [(f"month({a})", Kind.INTEGER), (f"({a} - {b})", Kind.INTEGER), (f"({a} + 3)", Kind.DATE)],
            Kind.TIMESTAMP: [(f"{a}::DATE", Kind.DATE), (f"({a} + {self.column(Kind.INTERVAL).text})", operand.kind)],
            Kind.LIST: [(f"len({a})", Kind.INTEGER), (f"({a})[2]", Kind.INTEGER)],
        }
        options += [Value(text, kind, min(operand.distinct, 3)) for text, kind in special.get(operand.kind, [])]
        return self.rng.choice(options)

    def exact_value(self) -> Value:
        value = self.value()
        return self.column() if value.kind == Kind.ROUNDED else value

    def test(self, depth: int = 1) -> str:
        operand = self.column()
        a, chance = operand.text, self.rng.random()
        if depth and chance < 0.3:
            first, second, shared = self.test(depth - 1), self.test(depth - 1), self.test(0)
            forms = [f"{first} OR {second}", f"{first} AND {second}", f"NOT ({first} AND {second})"]
            return f"({self.rng.choice([*forms, f'{shared} AND {first} OR {shared} AND {second}'])})"
        forms = [
            f"{a} {symbol} {self.like(operand)}" for symbol in ["=", "<>", "<", "<=", ">", ">=", "IS DISTINCT FROM"]
        ]
        forms += [f"{a} IS NULL", f"{a} IS NOT NULL", f"{a} IS NOT NULL"]
        if operand.kind != Kind.LIST:
            listed = f"{self.like(operand)}, {self.like(operand)}{', NULL' * (chance > 0.9)}"
            forms += [f"{a} IN ({listed})", f"{a} NOT IN ({listed})"]
            forms += [f"{a} BETWEEN {self.like(operand)} AND {self.like(operand)}"]
        if operand.kind == Kind.INTEGER:
            forms += [f"{a} % {self.rng.choice([2, 3, 5])} = 1"] * 4
        if operand.kind == Kind.TEXT:
            forms += [f"{a} LIKE '%b%'", f"{a} NOT ILIKE 'a_'"]
        return f"({self.rng.choice(forms)})"

    def aggregate(self, may_be_distinct: bool = True) -> Value:
        """One whose result does not depend on the order of the rows."""
        operand = self.column() if self.rng.random() < 0.7 else self.exact_value()
        a = operand.text
        options = [("count(*)", Kind.INTEGER), (f"count({a})", Kind.INTEGER), (f"min({a})", operand.kind)]
        options += [(f"max({a})", operand.kind)] + [(f"count(DISTINCT {a})", Kind.INTEGER)] * may_be_distinct
        if operand.kind in NUMBERS:
            options += [(f"sum({a})", operand.kind)] * 4 + [(f"avg({a})", Kind.ROUNDED)]
            options += [(f"sum(DISTINCT {a})", operand.kind)] * may_be_distinct
        if operand.kind in (Kind.INTEGER, Kind.FLOAT):
            options += [(f"median({a})", Kind.ROUNDED), (f"var_pop({a})", Kind.ROUNDED)]
        if operand.kind == Kind.BOOLEAN:
            options += [(f"bool_and({a})", operand.kind), (f"bool_or({a})", operand.kind)]
        text, kind = self.rng.choice(options)
        return Value(text + f" FILTER (WHERE {self.test(0)})" * (self.rng.random() < 0.15), kind)

"""Composes operators into whole queries."""

import random
from dataclasses import dataclass

from joins import BINARY, TooLarge, shared
from operators import UNARY
from relations import Builder, Relation
from shapes import SHAPES
from tables import Table
from values import Kind


@dataclass(frozen=True)
class Query:
    text: str
    # The first title of the result, which no other query of its file has.
    mark: str
    # The columns from here on may be rounded differently.
    exact: int


def compose(build: Builder, operators: int) -> Relation:
    if operators == 0:
        return build.table()
    if operators == 1 and build.chance(0.3):
        return build.rng.choice(SHAPES)(build)
    if build.chance(0.5):
        return build.rng.choice(UNARY)(build, compose(build, operators - 1))
    if build.chance(0.12):
        return shared(build, compose(build, operators - 1))
    right = build.rng.choice([0, 0, 1]) if operators > 1 else 0
    return build.rng.choice(BINARY)(build, compose(build, operators - 1 - right), compose(build, right))


def draw(rng: random.Random, tables: list[Table], mark: str) -> Query:
    while True:
        build = Builder(rng, tables)
        try:
            relation = compose(build, rng.choice([3, 4]))
        except TooLarge:
            continue
        exact = relation.exact()
        shown = [column.text for column in exact + [other for other in relation.columns if other.kind == Kind.ROUNDED]]
        text = f"SELECT 0 AS {mark}, {', '.join(shown)} FROM {relation.text}"
        if relation.rows > 5000:
            # Too many rows to compare: a sample of them, by a whole number that they hold.
            numbers = [column for column in exact if column.kind == Kind.INTEGER and column.distinct > 100]
            if not numbers:
                continue
            text += f" WHERE {rng.choice(numbers).text} % 97 = 1"
        return Query(f"WITH {', '.join(build.shared)} {text}" if build.shared else text, mark, len(exact) + 1)

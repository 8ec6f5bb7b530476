"""The operators that have two inputs."""

from dataclasses import replace

from relations import Builder, Relation, listed
from values import Kind, Value, Values


class TooLarge(Exception):
    """The query that was drawn would take too long."""


def link(build: Builder, left: Relation, right: Relation) -> tuple[Value, Value, float]:
    """Two columns to make equal, and the rows that this gives."""
    pairs = [
        (a, b, left.rows * right.rows / max(a.distinct, b.distinct, 1))
        for a in left.exact()
        for b in right.exact()
        if a.kind == b.kind
    ]
    small = [pair for pair in pairs if pair[2] <= build.most_rows]
    if not small:
        raise TooLarge
    return build.rng.choices(small, [3 if b.text.endswith((".id", ".k")) else 1 for _, b, _ in small])[0]


def condition(build: Builder, left: Relation, right: Relation) -> tuple[str, float]:
    a, b, rows = link(build, left, right)
    symbol = build.rng.choice(["="] * 7 + ["IS NOT DISTINCT FROM", "<", ">=", "<>"])
    if symbol != "=" and left.rows * right.rows <= build.most_rows:
        text, rows = f"({a.text} {symbol} {b.text})", left.rows * right.rows / 2
    else:
        text = f"{a.text} = {b.text}"
    if build.chance(0.15):
        a, b, _ = link(build, left, right)
        text += f" AND {a.text} {build.rng.choice(['=', '<=', '>'])} {b.text}"
    if build.chance(0.4):
        text += f" AND {build.values(*build.rng.choice([[left], [right], [right], [left, right]])).test()}"
    return text, rows


def join(build: Builder, left: Relation, right: Relation) -> Relation:
    kind = build.rng.choice(["INNER", "INNER", "INNER", "LEFT", "LEFT", "RIGHT", "FULL", "SEMI", "ANTI"])
    if build.chance(0.3):
        left, right = right, left
    on, rows = condition(build, left, right)
    rest = f"FROM {left.text} {kind} JOIN {right.text} ON {on}"
    if kind in ("SEMI", "ANTI"):
        return build.select(build.carried(left), rest, left.rows, left.key)
    if build.chance(0.3):
        rest += f" WHERE {build.values(left, right).test()}"
    key = left.key + right.key if left.key and right.key and kind != "FULL" else None
    return build.select(build.carried(left, right), rest, max(rows, left.rows, right.rows), key)


def as_of(build: Builder, left: Relation, right: Relation) -> Relation:
    time = build.values(right).column(Kind.INTEGER, Kind.FLOAT, Kind.DATE, Kind.TIMESTAMP, Kind.DECIMAL)
    if right.key and len(right.key) == 1 and right.key[0].kind == Kind.INTEGER:
        time = right.key[0]
    times = [column for column in left.columns if column.kind == time.kind]
    if not times or time not in right.columns:
        raise TooLarge
    moment = build.rng.choice(times)
    if build.chance(0.4):
        left = build.select([*build.carried(left), build.values().constant(time.kind)], f"FROM {left.text}", left.rows)
        moment = left.columns[-1]
    on, shown = f"{moment.text} {build.rng.choice(['>=', '>=', '>', '<=', '<'])} {time.text}", [time]
    if build.chance(0.7) or left.rows * right.rows > 100 * build.most_rows:
        a, b, _ = link(
            build, left, replace(right, rows=1, columns=[column for column in right.columns if column != time])
        )
        on, shown = f"({a.text} {build.rng.choice(['=', '=', 'IS NOT DISTINCT FROM'])} {b.text}) AND {on}", [time, b]
    # Of several rows at the nearest time, any may be taken.
    if right.key == [time]:
        shown += build.some(right.columns, 1, 2)
    rest = f"FROM {left.text} ASOF {build.rng.choice(['', 'LEFT '])}JOIN {right.text} ON {on}"
    return build.select(list(dict.fromkeys(build.carried(left) + shown)), rest, left.rows, left.key)


def subquery(build: Builder, outer: Relation, inner: Relation) -> Relation:
    a, b, _ = link(build, replace(outer, rows=1), replace(inner, rows=1))
    inner_values, items = build.values(inner), build.carried(outer)
    correlation = condition(build, outer, inner)[0]
    where = build.rng.choice(["true", inner_values.test(), inner_values.test(), correlation])
    tests = [f"{a.text} {word} (SELECT {b.text} FROM {inner.text} WHERE {where})" for word in ["IN", "IN", "NOT IN"]]
    tests += [f"{word} (FROM {inner.text} WHERE {correlation})" for word in ["EXISTS", "EXISTS", "NOT EXISTS"]]
    tests += [f"{a.text} <= (SELECT max({b.text}) FROM {inner.text} WHERE {where})"]
    if outer.rows * inner.rows <= 20 * build.most_rows and a.kind != Kind.LIST:
        comparison = build.rng.choice(["> ANY", "<= ALL", "<> ANY"])
        tests += [f"{a.text} {comparison} (SELECT {b.text} FROM {inner.text} WHERE {where})"]
    test, rest = build.rng.choice(tests), f"FROM {outer.text}"
    form = build.rng.choice(["where", "where", "where", "or", "mark", "aggregate", "first", "lateral"])
    ordered = f"SELECT {b.text} AS found FROM {inner.text} WHERE {correlation} ORDER BY {build.directed([b])}"
    if form in ("where", "or"):
        rest += f" WHERE {test}" + f" OR {build.values(outer).test()}" * (form == "or")
    elif form == "mark":
        items.append(Value(f"({test})", Kind.BOOLEAN, 3))
    elif form == "aggregate":
        total = inner_values.aggregate()
        # An aggregate of no column of its own query would belong to the outer one, or to none.
        items.append(replace(total, text=f"(SELECT {total.text} FROM {inner.text} WHERE {correlation})"))
    elif form == "first":
        items.append(replace(b, text=f"({ordered} LIMIT 1)"))
    else:
        alias = build.name("q")
        items.append(replace(b, text=f"{alias}.found"))
        return build.select(items, f"{rest}, LATERAL ({ordered} LIMIT 2) {alias}", 2 * outer.rows)
    return build.select(items, rest, outer.rows, outer.key)


def counted_join(build: Builder, left: Relation, right: Relation) -> Relation:
    """Aggregates over a join whose rows are too many to list, so that it pays to fold them."""
    a, b = build.values(left).column(Kind.INTEGER), build.values(right).column(Kind.INTEGER)
    if left.rows * right.rows / max(a.distinct, b.distinct, 1) > 100 * build.most_rows:
        raise TooLarge
    keys = build.some(left.exact(), 0, 1)
    totals = [Value("count(*)", Kind.INTEGER), build.values(left, right).aggregate(may_be_distinct=False)]
    rest = f"FROM {left.text} JOIN {right.text} ON {a.text} = {b.text}" + f" GROUP BY {listed(keys)}" * bool(keys)
    return build.select(keys + totals, rest, keys[0].distinct if keys else 1, keys)


def set_operation(build: Builder, left: Relation, right: Relation) -> Relation:
    first = build.rng.choices(build.values(left).columns, k=build.rng.randint(1, 3))
    second = [Values(build.rng, right.columns).column(column.kind) for column in first]
    word = build.rng.choice(["UNION", "UNION", "INTERSECT", "EXCEPT"]) + " ALL" * build.chance(0.5)
    rest = f"FROM {left.text} {word} SELECT {listed(second)} FROM {right.text}"
    result = build.select(first, rest, left.rows + right.rows)
    return result if word.endswith("ALL") else replace(result, key=result.columns)


BINARY = [join, join, join, counted_join, as_of, subquery, subquery, set_operation]


def shared(build: Builder, relation: Relation) -> Relation:
    """Two readers of one WITH query."""
    name, body = (
        build.name("w"),
        build.select(build.carried(relation), f"FROM {relation.text}", relation.rows, relation.key),
    )
    build.shared.append(f"{name} AS (FROM {body.text})")

    def reader() -> Relation:
        alias = build.name("t")
        columns = {column: replace(column, text=f"{alias}.{column.text}") for column in body.columns}
        return Relation(
            f"{name} {alias}", list(columns.values()), body.rows, body.key and [columns[k] for k in body.key]
        )

    return build.rng.choice(BINARY)(build, reader(), reader())

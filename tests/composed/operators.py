"""The operators that have one input."""

from dataclasses import replace
from math import prod

from relations import Builder, Relation, listed
from values import NUMBERS, Kind, Value


def project(build: Builder, relation: Relation) -> Relation:
    """Computed, constant and repeated columns, and maybe a filter."""
    values = build.values(relation)
    items = build.carried(relation) + [values.value() for _ in range(build.rng.randint(0, 2))]
    items += [values.constant(values.column().kind)] * build.chance(0.4)
    items += [build.rng.choice(items)] * build.chance(0.4)
    where = f" WHERE {values.test()}" * build.chance(0.6)
    return build.select(items, f"FROM {relation.text}{where}", relation.rows, relation.key)


def group(build: Builder, relation: Relation) -> Relation:
    values, keys = build.values(relation), build.some(relation.exact(), 0, 2)
    totals = [values.aggregate() for _ in range(build.rng.randint(1, 3))]
    rest = f"FROM {relation.text}" + f" WHERE {values.test()}" * build.chance(0.3)
    rest += f" GROUP BY {listed(keys)}" * bool(keys) + " HAVING count(*) > 1" * build.chance(0.15)
    return build.select(keys + totals, rest, min(relation.rows, prod(key.distinct for key in keys)), keys)


def grouping_sets(build: Builder, relation: Relation) -> Relation:
    keys = build.some(relation.exact(), 1, 3)
    if not keys:
        return relation
    if build.chance(0.3):
        relation = build.select([*keys[:2], keys[0], *build.carried(relation)], f"FROM {relation.text}", relation.rows)
        keys = relation.columns[: len(keys[:2]) + 1]
    sets = ", ".join(f"({listed(build.some(keys, 0, 2))})" for _ in range(2))
    forms = [
        f"ROLLUP ({listed(keys)})",
        f"CUBE ({listed(keys)})",
        f"GROUPING SETS ({sets}, ({listed(keys[1:])}), {keys[0].text})",
    ]
    items = keys + [build.values(relation).aggregate() for _ in range(build.rng.randint(1, 2))]
    items += [Value(f"grouping({listed(keys)})", Kind.INTEGER, 4)] * build.chance(0.4)
    rows = 3 * min(relation.rows, prod(key.distinct for key in keys))
    return build.select(items, f"FROM {relation.text} GROUP BY {build.rng.choice(forms)}", rows)


def distinct(build: Builder, relation: Relation) -> Relation:
    order, columns = build.total_order(relation)
    items = build.some(relation.exact(), 1, 3)
    if not items:
        return relation
    if build.chance(0.6):
        rows = min(relation.rows, prod(item.distinct for item in items))
        return build.select(items, f"FROM {relation.text}", rows, items, "SELECT DISTINCT")
    rest = f"FROM {relation.text} ORDER BY {order[0].text}, {build.directed(order[1:] or order)}"
    items = list(dict.fromkeys([order[0], *build.some(columns, 1, 3)]))
    return build.select(items, rest, order[0].distinct, order[:1], f"SELECT DISTINCT ON ({order[0].text})")


def limit(build: Builder, relation: Relation) -> Relation:
    order, columns = build.total_order(relation)
    if not order:
        return relation
    count = build.rng.choice([0, 1, 3, 10, 10, 100, 1000])
    rest = f"FROM {relation.text} ORDER BY {build.directed(order)} LIMIT {count}" + " OFFSET 2" * build.chance(0.3)
    if relation.table and not relation.table.refers and build.chance(0.3):
        rest = f"FROM {relation.text} WHERE {build.values(relation).test()} LIMIT {count}"
    return build.select(
        build.carried(replace(relation, columns=columns)), rest, min(count, relation.rows), relation.key
    )


def window(build: Builder, relation: Relation) -> Relation:
    order, columns = build.total_order(relation)
    if not order:
        return relation
    seen, rng = replace(relation, columns=columns), build.rng
    values, partition = build.values(seen), build.some(seen.exact(), 0, 1)
    by = f"PARTITION BY {listed(partition)} " * bool(partition)
    # In the order of a sorted table's key, a window that never looks ahead is streamed.
    is_streamed = relation.key is not None and build.chance(0.5)
    total = f"{by}ORDER BY {listed(relation.key or []) if is_streamed else build.directed(order)}"
    calls = []
    for _ in range(rng.randint(1, 2)):
        operand, fold = values.column(), values.aggregate(may_be_distinct=False)
        frames = ["ROWS UNBOUNDED PRECEDING", "ROWS 2 PRECEDING"]
        options = [replace(fold, text=f"{fold.text} OVER ({total} {frame})") for frame in frames]
        options += [Value(f"row_number() OVER ({total})", Kind.INTEGER, 50)]
        options += [replace(operand, text=f"lag({operand.text}, {rng.randint(1, 2)}) OVER ({total})")]
        if not is_streamed:
            peers, frame = f"{by}ORDER BY {build.directed(order[:1])}", "BETWEEN 1 PRECEDING AND 2 FOLLOWING"
            overs = [by, peers, f"{total} ROWS {frame}", f"{peers} GROUPS {frame} EXCLUDE CURRENT ROW"]
            overs += [f"{peers} RANGE {frame}"] * (order[0].kind in NUMBERS)
            options += [replace(fold, text=f"{fold.text} OVER ({over})") for over in overs]
            options += [Value(f"{name}() OVER ({peers})", Kind.INTEGER) for name in ["rank", "dense_rank"]]
            names = ["lead", "first_value", "last_value"]
            options += [replace(operand, text=f"{rng.choice(names)}({operand.text}) OVER ({total} ROWS {frame})")]
        calls.append(rng.choice(options))
    if relation.table and not relation.table.refers and build.chance(0.2):
        calls = [Value("row_number() OVER ()", Kind.INTEGER, relation.rows)]
    rest = f"FROM {relation.text}" + f" WHERE {values.test()}" * build.chance(0.15)
    rest += f" QUALIFY rank() OVER ({total}) <= 3" * (len(calls) > 1 and build.chance(0.2))
    return build.select(build.carried(seen) + calls, rest, relation.rows, relation.key)


UNARY = [project, project, group, grouping_sets, distinct, limit, window, window]

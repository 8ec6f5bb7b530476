"""Starts of queries that random operators would seldom make, each of which calls for a rule or a strategy."""

from dataclasses import replace

from dialects import either
from joins import TooLarge, as_of, counted_join
from relations import Builder, Relation, listed
from values import Kind, Value

EDGES = ("fact", "log", "pile")


def degree(relation: Relation) -> float:
    return max(1.0, relation.rows / relation.named("k").distinct)


def chain(build: Builder) -> Relation:
    """Aggregates over many-to-many joins, with arithmetic across the tables."""
    members = [build.table(*EDGES, wanted="nmxwh") for _ in range(build.rng.randint(2, 3))]
    first, last, rng = members[0], members[-1], build.rng
    start = rng.choice(["true", build.values(first).test(), f"{first.named('k').text} = 1"])
    paths = (degree(first) if start.endswith("= 1") else first.rows) * degree(first) ** (len(members) - 1)
    if paths > 40 * build.most_rows:
        raise TooLarge
    rest = f"FROM {first.text}"
    for before, member in zip(members, members[1:], strict=False):
        rest += f" JOIN {member.text} ON {before.named('j').text} = {member.named(rng.choice('kj')).text}"
    totals = [Value("count(*)", Kind.INTEGER)] * build.chance(0.5)
    for name in rng.sample("nmxwwh", 2):
        a, b = first.named(name), last.named(name)
        symbol = "-" if name == "w" else rng.choice("+-" if name == "h" else "+-*")
        function = rng.choice(["sum", "sum", "avg", "min", "max"])
        kind = Kind.ROUNDED if function == "avg" else Kind.FLOAT if name == "w" else a.kind
        totals.append(Value(f"{function}({a.text} {symbol} {b.text})", kind))
    keys = rng.choice([[], [first.named("g")], [last.named("k")], [last.named("j")], [last.named("g")]])
    grouping = listed(keys)
    if keys == [first.named("g")]:
        # The same groups, as one of two sets of which neither holds the other.
        grouping = f"GROUPING SETS (({last.named('k').text}), ({grouping})) HAVING grouping({grouping}) = 0"
    rest += f" WHERE {start}" + f" GROUP BY {grouping}" * bool(keys)
    return build.select(keys + totals, rest, keys[0].distinct if keys else 1, keys)


def three_hops(build: Builder) -> Relation:
    """Counts of paths, which are pushed from one step to the next or pulled."""
    a, b, c = (build.table("fact") for _ in range(3))
    if not 6 <= degree(a) <= 30:
        raise TooLarge
    ends = [build.values(a).test(0), f"{a.named('j').text} = {b.named('j').text}"]
    where = " AND ".join([*ends, f"{b.named('k').text} = {c.named('k').text}"])
    items = [c.named("j"), Value("count(*)", Kind.INTEGER)]
    rest = f"FROM {a.text}, {b.text}, {c.text} WHERE {where} GROUP BY {items[0].text}"
    return build.select(items, rest, items[0].distinct, items[:1])


def triangle(build: Builder) -> Relation:
    a, b, c = (build.table(*EDGES) for _ in range(3))
    if a.rows * degree(a) > 40 * build.most_rows:
        raise TooLarge
    sides = [(a, b), (b, c), (c, a)]
    where = " AND ".join(f"{left.named('j').text} = {right.named('k').text}" for left, right in sides)
    return build.select(build.carried(a, c), f"FROM {a.text}, {b.text}, {c.text} WHERE {where}", degree(a) ** 3)


def self_join(build: Builder) -> Relation:
    """One that a key, or DISTINCT, makes needless."""
    name = build.rng.choice(["dim", "bag", "pile"])
    a, b = build.table(name), build.table(name)
    column = "k" if name == "pile" else "id"
    rest = f"FROM {a.text} JOIN {b.text} ON {a.named(column).text} = {b.named(column).text}"
    items = build.some(a.columns if name == "pile" else a.columns + b.columns, 2, 3)
    return build.select(items, rest, a.rows, items, "SELECT DISTINCT")


def packed_sum(build: Builder) -> Relation:
    table = build.table("packed", wanted="nm")
    g, n, m, j = (table.named(name).text for name in "gnmj")
    if build.chance(0.5):
        items = [table.named("g"), Value(f"sum({m})", Kind.DECIMAL), Value("count(*)", Kind.INTEGER)]
        return build.select(items, f"FROM {table.text} WHERE {n} < 0 GROUP BY {g}", 4, items[:1])
    total = Value(f"({g}::INTEGER + {table.named('id').text} - {j} + 2 * {n}::INTEGER)", Kind.INTEGER, table.rows)
    return build.select([*build.carried(table), total], f"FROM {table.text} WHERE {g} % 2 = 0", table.rows, table.key)


def assuming(build: Builder) -> Relation:
    table = build.table(wanted="n")
    key, value = table.named("id"), build.values(table).column(Kind.INTEGER, Kind.DECIMAL)
    name, way = build.rng.choice(["sum", "min", "max"]), build.rng.choice(["ASC", "DESC"])
    running = either(f"{name}s({value.text})", f"{name}({value.text}) OVER (ORDER BY {key.text} {way})")
    rest = f"FROM {table.text} {either(f'ASSUMING {way} {key.text}', '')}"
    return build.select([key, table.named("k"), replace(value, text=running)], rest, table.rows, [key])


def online(build: Builder) -> Relation:
    """An estimate over so few rows that it is exact."""
    table = build.table("dim", "log", "few", wanted="m")
    if table.rows > 1000:
        raise TooLarge
    items = [table.named("g"), Value(f"sum({table.named('m').text})", Kind.ROUNDED)]
    rest = f"FROM {table.text} WHERE {table.named('m').text} IS NOT NULL GROUP BY {items[0].text}"
    estimate = build.select(items, rest, 4, items[:1], f"SELECT {either('ONLINE', '')}")
    total = replace(estimate.columns[1], text=f"{estimate.columns[1].text}::DOUBLE")
    return build.select([estimate.columns[0], total], f"FROM {estimate.text}", 4, estimate.key)


def pattern(build: Builder) -> Relation:
    """The vertices that reach another, and maybe have an edge coming in."""
    vertices, goal, is_entered = build.table("dim"), build.rng.randrange(4), build.chance(0.5)
    if vertices.rows > 2000:
        raise TooLarge
    paths = "(c:node)-[:link]->" * is_entered + f"(a:node)-[:link]->+(b:node WHERE b.id = {goal})"
    ours = f"GRAPH_TABLE (net MATCH {paths} COLUMNS (a.id, a.g))"
    found = f"SELECT k FROM pile WHERE j = {goal} UNION SELECT k FROM pile, found WHERE j = found.id"
    where = "id IN (FROM found)" + " AND id IN (SELECT j FROM pile WHERE k >= 0)" * is_entered
    theirs = f"(WITH RECURSIVE found(id) AS ({found}) SELECT id, g FROM dim WHERE {where})"
    items = [Value("id", Kind.INTEGER, vertices.rows), Value("g", Kind.INTEGER, 4)]
    return build.select(
        items, f"FROM {either(ours, theirs)}", vertices.rows, items[:1], "SELECT" + " DISTINCT" * is_entered
    )


def running(build: Builder) -> Relation:
    """A window in the order of a sorted table, under a join that drops some of its rows."""
    table, other = build.table("log", "dim"), build.table("dim", "bag")
    key, total = table.named("id"), build.values(table).aggregate(may_be_distinct=False)
    by = build.rng.choice(["", f"PARTITION BY {table.named('g').text}"])
    total = replace(total, text=f"{total.text} OVER ({by} ORDER BY {key.text} ROWS UNBOUNDED PRECEDING)")
    sums = build.select([key, table.named("k"), total], f"FROM {table.text}", table.rows, [key])
    wanted = f"SELECT {other.named('id').text} FROM {other.text} WHERE {build.values(other).test()}"
    return build.select(
        sums.columns, f"FROM {sums.text} WHERE {sums.columns[1].text} IN ({wanted})", table.rows, sums.key
    )


def counted_as_of(build: Builder) -> Relation:
    return counted_join(build, as_of(build, build.table(*EDGES), build.table("log", "dim")), build.table(*EDGES))


def by_text(build: Builder) -> Relation:
    """A semijoin on texts whose dictionaries differ."""
    outer, inner = build.table("log", "fact", wanted="s"), build.table("bag", "pile", wanted="s")
    test = f"{outer.named('s').text} IN (SELECT {inner.named('s').text} FROM {inner.text})"
    return build.select(build.carried(outer), f"FROM {outer.text} WHERE {test}", outer.rows, outer.key)


def sorted_groups(build: Builder) -> Relation:
    table = build.table("log")
    items = [table.named("k"), build.values(table).aggregate(may_be_distinct=False)]
    return build.select(items, f"FROM {table.text} GROUP BY {items[0].text}", items[0].distinct, items[:1])


def distances(build: Builder) -> Relation:
    """The distance of each pair of trends, in plain SQL."""

    def trends() -> Relation:
        table = build.table("log", "pile", wanted="x")
        keys, measure = [table.named("g"), table.named("k")], table.named("x").text
        rest = f"FROM {table.text} WHERE {measure} IS NOT NULL GROUP BY {listed(keys)}"
        return build.select([*keys, Value(f"max({measure})", Kind.FLOAT)], rest, table.rows)

    left, right = trends(), trends()
    (a, p, x), (b, q, y) = left.columns, right.columns
    score = Value(f"sum(({x.text} - {y.text}) * ({x.text} - {y.text}))", Kind.FLOAT)
    rest = f"FROM {left.text} JOIN {right.text} ON {p.text} = {q.text} GROUP BY {a.text}, {b.text}"
    return build.select([a, b, score], rest, 25, [a, b])


def trends(build: Builder) -> Relation:
    pairs = distances(build)
    a, b, score = pairs.columns
    if build.chance(0.5):
        return build.select(pairs.columns, f"FROM {pairs.text} ORDER BY {listed([score, a, b])} LIMIT 3", 3, pairs.key)
    other = distances(build)
    rest = f"FROM {pairs.text} JOIN {other.text} ON {a.text} = {other.columns[0].text} WHERE {score.text} < 50"
    return build.select(pairs.columns + other.columns[1:], rest, 125)


SHAPES = (
    [chain] * 5
    + [triangle, three_hops, packed_sum, trends, running, counted_as_of] * 2
    + [self_join, by_text, assuming, online, pattern, sorted_groups]
)

"""Forces strategies, and counts the rules and the strategies that the queries called for."""

import random
import re
from collections import Counter

from answers import Rqc
from queries import Query

# How each shows in the physical plan.
SIGNS = {
    "fragment_joins": r"fragment of",
    "intersect": r"intersect ",
    "scan row by row": r"row by row",
    "scan by blocks": r"by blocks",
    "scan in batches": r"(row by row|its one row), in batches",
    "scan of tuples": r"tuples of group",
    "set tested by the block": r"in a bitset of",
    "test per code": r"per_code\(",
    "translated key": r"\(translated\)",
    "join by a bitset": r"join.* by bitset of",
    "join by a hash table": r"by hash table on",
    "join by an array of groups": r"by array of",
    "join by a sorted list": r"from the nearest",
    "join by nested loops": r"by every row",
    "ASOF join": r"at the nearest",
    "groups in an array": r"array of [\d x]+ groups",
    "groups in a crowded array": r", crowded",
    "groups in batches": r"groups.*, in batches",
    "groups in a hash table": r"hash table of groups",
    "groups by tiles": r"tiles of groups",
    "push or pull": r"pulled by",
    "grouping sets in an array": r"array of grouping sets",
    "grouping sets in a hash table": r"hash table of grouping sets",
    "window with one state": r"with one state",
    "window with an array of states": r"with an array of states",
    "window with a lazy array of states": r"with a lazy array of states",
    "window with a hash table of states": r"with a hash table of states",
    "gathered window": r"gathered window",
    "sorted window": r"sorted window",
    "window in hashed buckets": r"in hashed buckets",
    "top rows": r"top rows by",
    "top rows of each group": r"top rows of each group",
    "early end": r"ending early",
    "outer loop split": r"\[split]",
    "inner loop split": r"\[split within",
    "partitions owned by parts": r"each part owning",
}
# Values of the thresholds that call for strategies which small tables would not meet.
FORCING: dict[str, list[float]] = {
    "indexed_rows": [0],
    "selective": [1],
    "fold_gain": [0],
    "rows_per_tuple": [0],
    "long_range": [1, 1e9],
    "batched_rows=0,batched_places": [0],
    "codes_per_search": [0, 1e9],
    "codes_per_row": [0, 1e9],
    "small_range=0,single_key_slots=3,most_slots": [0],
    "crowded": [0],
    "least_tiles=0,tile_seek": [0],
    "pulled_rows=0,pull_cost": [0, 1.5, 1e9],
    "eager_states": [0],
    "exact_buckets": [0],
    "most_parts=5,turns_per_part": [1, 20],
}


def tuning(rng: random.Random) -> str:
    """A value of RQC_TUNING that forces about half of them."""
    return ",".join(f"{name}={rng.choice(values)}" for name, values in FORCING.items() if rng.random() < 0.5)


def rules(rqc: Rqc) -> list[str]:
    """All that can be switched off, as the refusal of another name lists them."""
    refusal = rqc.call("run", "-c", "SELECT 1", "--disable-rule", "?").stderr
    listed = re.search(r"the rules are (.+)", refusal)
    if not listed:
        raise SystemExit(f"rqc does not list its rules:\n{refusal}")
    return listed[1].split(", ")


def fired(rqc: Rqc, queries: list[Query]) -> Counter[str]:
    lines = re.findall(r"^rules: (.+)", rqc.on_queries("explain", queries, "--stage", "rules").stdout, re.MULTILINE)
    counts = Counter(name for line in lines for name in line.split(", "))
    plans = rqc.on_queries("explain", queries, "--stage", "physical").stdout
    return counts + Counter({name: len(re.findall(sign, plans)) for name, sign in SIGNS.items()})

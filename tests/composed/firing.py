"""Counts the rules and the strategies that the queries called for."""

import re
from collections import Counter

from answers import Rqc
from queries import Query

# How each shows in `rqc explain`, by stage.
SIGNS = {
    "plan": {
        "fragment_joins": r"fragment join",
        "intersect": r"^ *intersect",
        "ASOF join": r"as-of join",
        "grouping sets in one pass": r"grouping sets",
        "streamed window": r"streamed",
        "gathered window": r"gathered",
        "sorted window": r"sorted",
    },
    "loops": {
        "join by a hash table": r"hash table of rows",
        "join by a bitset": r"bitset of",
        "join by a sorted list": r"partition_point",
        "set tested by the block": r"\.select\(.*\.contains\(",
        "groups in an array": r"dense array",
        "groups in a hash table": r"hash table of groups",
        "groups by tiles": r"Tile::default",
        "push or pull": r"is_sparse",
        "rows in batches": r"in batches",
        "zones": r"may_hold",
        "top rows": r": top ",
        "top rows of each group": r"of each group",
        "early stop": r"stop if",
        "shared outer loop": r"part\.share\(",
        "shared inner loop": r"part\.share_inner\(",
        "partitions owned by parts": r"part\.owned\(",
    },
}


def rules(rqc: Rqc) -> list[str]:
    """All that can be switched off, as the refusal of another name lists them."""
    refusal = rqc.call("run", "-c", "SELECT 1", "--disable-rule", "?").stderr
    listed = re.search(r"the rules are (.+)", refusal)
    if not listed:
        raise SystemExit(f"rqc does not list its rules:\n{refusal}")
    return listed[1].split(", ")


def strategies() -> list[str]:
    return [name for signs in SIGNS.values() for name in signs]


def fired(rqc: Rqc, queries: list[Query]) -> Counter[str]:
    lines = re.findall(r"^rules: (.+)", rqc.on_queries("explain", queries, "--stage", "rules").stdout, re.MULTILINE)
    counts = Counter(name for line in lines for name in line.split(", "))
    for stage, signs in SIGNS.items():
        text = rqc.on_queries("explain", queries, "--stage", stage).stdout
        counts.update({name: len(re.findall(sign, text, re.MULTILINE)) for name, sign in signs.items()})
    return counts

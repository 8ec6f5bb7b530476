"""One text that holds a statement for rqc and for DuckDB, where the two must spell it differently."""

import re

CHOICE = re.compile("\x01([^\x01\x02\x03]*)\x02([^\x01\x02\x03]*)\x03")


def either(ours: str, theirs: str) -> str:
    return f"\x01{for_rqc(ours)}\x02{for_duckdb(theirs)}\x03"


def for_rqc(text: str) -> str:
    return CHOICE.sub(r"\1", text)


def for_duckdb(text: str) -> str:
    return CHOICE.sub(r"\2", text)

"""Writes each example's expected output in queries/ from DuckDB's answers. rqc takes no part in it.

Where DuckDB cannot run `x.sql` or `x.a`, or means something else by it, `x.reference` asks the same in DuckDB's SQL.
The reference of a package query enumerates every package, and that of a model trains it with NumPy.
"""

import contextlib
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import duckdb

import models

QUERIES = Path(__file__).resolve().parent.parent / "queries"
FUNCTION = r"FUNCTION (\w+)\(([^)]*)\) RETURNS (\w+(?:\(.*?\))?)\s+(?:AS|RETURN) ([^;]*);"


def macro(function: re.Match[str]) -> str:
    """DuckDB has macros for functions. They declare no types, so the casts are written out."""
    name, arguments, result, body = function.groups()
    types = dict(argument.split() for argument in arguments.split(",") if argument)
    body = body[1:-1].replace("''", "'") if body.startswith("'") else body.strip("$")
    body = re.sub(r"\w+", lambda word: f"CAST({word[0]} AS {types[word[0]]})" if word[0] in types else word[0], body)
    return f"MACRO {name}({', '.join(types)}) AS CAST(({body}) AS {result});"


def for_duckdb(file: Path) -> str:
    """The file or its reference, with the file's `-- param:` values, macros for functions, and no storage options."""
    reference = file.with_suffix(".reference")
    sql = (reference if reference.exists() else file).read_text()
    sql = re.sub(FUNCTION, macro, sql.replace(" LANGUAGE SQL", ""))
    values = dict(re.findall(r"^-- param: (\w+)=(.*)$", file.read_text(), re.MULTILINE))
    sql = re.sub(r"\$(\w+)", lambda name: f"'{values[name[1]]}'", sql)
    return re.sub(r" ENCODING \w+| WITH \(layout = '\w+'\)", "", sql)


def cell(text: str | None) -> str:
    if text is None:
        return ""
    if text == "" or re.search('[,"\n]', text):
        return '"' + text.replace('"', '""') + '"'
    return "NaN" if text == "nan" else text


def line(cells: Sequence[str | None]) -> str:
    return ",".join(map(cell, cells)) + "\n"


def results(connection: duckdb.DuckDBPyConnection, file: Path) -> Iterator[str]:
    """Runs a file's statements, and gives each query's result as rqc's CSV."""
    for statement in connection.extract_statements(for_duckdb(file)):
        result = connection.sql(statement.query)
        if statement.type == duckdb.StatementType.SELECT:
            yield "".join(map(line, [result.columns, *result.project("COLUMNS(*)::TEXT").fetchall()]))


def answer(example: Path) -> str:
    """Works in a copy of the example's folder, since a query may write files."""
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch), duckdb.connect() as connection:
        shutil.copytree(example.parent, scratch, dirs_exist_ok=True)
        models.register(connection)
        return "\n".join([*results(connection, example.with_name("schema.sql")), *results(connection, example)])


def main() -> None:
    """Takes the folders to work in, or else does all."""
    folders = [Path(folder).resolve() for folder in sys.argv[1:]] or [QUERIES]
    for example in sorted(file for folder in folders for file in folder.rglob("*") if file.suffix in (".sql", ".a")):
        if example.stem != "schema" and not example.with_suffix(".expected.err").exists():
            print(example.relative_to(QUERIES))
            example.with_suffix(".expected.csv").write_text(answer(example))


if __name__ == "__main__":
    main()

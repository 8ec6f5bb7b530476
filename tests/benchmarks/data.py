"""The tables and queries of each suite. Tables are made from a seed on first use, and kept as Parquet."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.random import Generator
from numpy.typing import NDArray

import wordnet

HERE = Path(__file__).resolve().parent
HOME = HERE.parent.parent / "target" / "benchmarks"

Numbers = NDArray[np.int64]
Tables = dict[str, dict[str, Numbers]]


def zipf(rng: Generator, domain: int, count: int, shift: float) -> Numbers:
    """Draws with weight 1 / (rank + shift). The ids are shuffled, so that an id says nothing of its rank."""
    cumulative = np.cumsum(1 / (np.arange(domain) + shift))
    ids: Numbers = rng.permutation(domain)[np.searchsorted(cumulative, rng.random(count) * cumulative[-1])]
    return ids


def distinct_pairs(left: Numbers, right: Numbers, right_domain: int) -> tuple[Numbers, Numbers]:
    pairs = np.sort(left * right_domain + right)
    pairs = pairs[np.r_[True, pairs[1:] != pairs[:-1]]]
    return pairs // right_domain, pairs % right_domain


def edges(rng: Generator, lefts: int, per_left: float, rights: int, shift: float) -> tuple[Numbers, Numbers]:
    left = np.repeat(np.arange(lefts), 1 + rng.poisson(per_left - 1, lefts))
    return distinct_pairs(left, zipf(rng, rights, len(left), shift), rights)


def pubmed(rng: Generator, scale: float) -> Tables:
    """At scale 1, a tenth of the size of the GQ-Fast paper's PubMed."""
    docs, authors, terms = int(2_300_000 * scale), int(630_000 * scale), 27_883
    term_doc, term = edges(rng, docs, 9.3, terms, 2)
    author_doc, author = edges(rng, docs, 2.7, authors, 3000 * scale)
    return {
        "doc": {"id": np.arange(docs), "year": (2016 - np.minimum(rng.exponential(12, docs), 66)).astype(np.int64)},
        "term": {"id": np.arange(terms)},
        "author": {"id": np.arange(authors)},
        "dt": {"doc": term_doc, "term": term, "fre": np.minimum(rng.zipf(2.5, len(term)), 100)},
        "da": {"doc": author_doc, "author": author},
    }


def graph(rng: Generator, scale: float) -> Tables:
    nodes, count = int(200_000 * scale), int(3_000_000 * scale)
    a, b = zipf(rng, nodes, 2 * count, 50).reshape(2, count)
    src, dst = distinct_pairs(np.minimum(a, b)[a != b], np.maximum(a, b)[a != b], nodes)
    return {"edge": {"src": src, "dst": dst}}


def market(rng: Generator, scale: float) -> Tables:
    """Trades in time order, with their stocks interleaved. Each stock's price, in cents, is a random walk."""
    count, stocks = int(10_000_000 * scale), 1000
    stock, price = zipf(rng, stocks, count, 20), np.empty(count, np.int64)
    by_stock = np.argsort(stock, kind="stable")
    for rows in np.split(by_stock, np.cumsum(np.bincount(stock))[:-1]):
        price[rows] = rng.uniform(2000, 20_000) * np.exp(np.cumsum(rng.normal(0, 0.002, len(rows))))
    time, volume = np.cumsum(rng.integers(1, 20, count)), 100 * np.minimum(rng.zipf(1.5, count), 500)
    return {
        "stocks": {"id": np.arange(stocks), "sector": rng.integers(0, 12, stocks)},
        "trades": {"stock": stock, "ts": time, "price": price, "volume": volume},
    }


def walks(rng: Generator, trends: int, days: int) -> Numbers:
    """A row for each trend: a level and a season of its own, a random walk, and noise."""
    level, swing = rng.uniform(2000, 20_000, (trends, 1)), rng.uniform(0, 1500, (trends, 1))
    season = swing * np.sin(2 * np.pi * (np.arange(days) / days + rng.random((trends, 1))))
    drift = np.cumsum(rng.normal(0, 60, (trends, days)), axis=1)
    amounts: Numbers = (level + season + drift + rng.normal(0, 100, (trends, days))).astype(np.int64)
    return amounts


def shops(rng: Generator, scale: float) -> Tables:
    """A year of sales. A shop's takings follow a trend of its own, and the quiet shops have days with no sale."""
    count, stores, days = int(8_000_000 * scale), 2000, 365
    shop, day = zipf(rng, stores, count, 200), np.sort(rng.integers(0, days, count))
    amount = walks(rng, stores, days)[shop, day] + rng.integers(-300, 300, count)
    item, units = zipf(rng, 1000, count, 50), np.minimum(rng.zipf(2, count), 50)
    return {"sales": {"shop": shop, "region": shop % 4, "item": item, "day": day, "amount": amount, "units": units}}


def meters(rng: Generator, scale: float) -> Tables:
    """At scale 1, 20,000 trends of 365 points."""
    count, days = int(20_000 * scale), 365
    meter, day = np.divmod(np.arange(count * days), days)
    return {"readings": {"meter": meter, "day": day, "amount": walks(rng, count, days).ravel()}}


def goods(rng: Generator, scale: float) -> Tables:
    """Goods to fill a container with. What is heavy tends to be large and dear, so that no choice is plainly best."""
    count = int(1_000_000 * scale)
    grams = rng.integers(200, 40_000, count)
    litres, cents, margin = (rng.lognormal(0, spread, count) for spread in (0.4, 0.6, 0.3))
    columns = {
        "litres": 1 + grams * litres / 400,
        "cost": 100 + grams * cents,
        "profit": 20 + grams * cents * margin / 5,
    }
    whole = {name: values.astype(np.int64) for name, values in columns.items()}
    return {"goods": {"id": np.arange(count), "kind": zipf(rng, 20, count, 3), "grams": grams, **whole}}


GENERATORS = {
    "relationship": pubmed,
    "graph": graph,
    "ordered": market,
    "windows": market,
    "compare": shops,
    "trends": meters,
    "packages": goods,
}


def kept(name: str, fill: Callable[[Path], None]) -> Path:
    """A folder that is filled once. It gets its name only when it is whole."""
    folder = HOME / name
    if not folder.exists():
        HOME.mkdir(parents=True, exist_ok=True)
        partial = Path(tempfile.mkdtemp(dir=HOME))
        fill(partial)
        partial.rename(folder)
    return folder


def tables(suite: str, scale: float, seed: int) -> dict[str, Path]:
    def write(folder: Path) -> None:
        if suite == "wordnet":
            wordnet.write(folder)
            return
        if suite == "tpch":
            generator = Path(sys.executable).with_name("tpchgen-cli")
            subprocess.run([generator, "parquet", "-s", str(scale), "-o", folder], check=True)
            return
        for name, columns in GENERATORS[suite](np.random.default_rng(seed), scale).items():
            narrow = {column: values.astype(np.int32) for column, values in columns.items()}
            pq.write_table(pa.table(narrow), folder / f"{name}.parquet")

    return {path.stem: path for path in sorted(kept(f"{suite}-{scale}-{seed}", write).glob("*.parquet"))}


def write_tpch_queries(folder: Path) -> None:
    """The 22 texts come from DuckDB's TPC-H extension, which needs the release of DuckDB that it was built for."""
    with tempfile.TemporaryDirectory() as side:
        packages = ["duckdb==1.5.5", "duckdb-extension-tpch==1.5.5"]
        subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--target", side, *packages], check=True)
        script = (
            f"import duckdb, json; duckdb.sql(\"LOAD '{next(Path(side).rglob('tpch.duckdb_extension'))}'\");"
            "print(json.dumps(duckdb.sql('FROM tpch_queries()').fetchall()))"
        )
        texts = json.loads(subprocess.check_output([sys.executable, "-c", script], env={"PYTHONPATH": side}))
    for number, text in texts:
        (folder / f"q{number:02}.sql").write_text(text)


def workload(suite: str) -> Path:
    """The folder of a suite's queries and, if it declares its tables, its schema.sql."""
    return kept("tpch-queries", write_tpch_queries) if suite == "tpch" else HERE / "workloads" / suite

"""Princeton University's WordNet as tables, from Debian's package wordnet-base."""

import subprocess
import tempfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

INSTALLED = Path("/usr/share/wordnet")
PARTS_OF_SPEECH = ["noun", "verb", "adj", "adv"]
COLUMNS = {
    "synsets": ["synset_id", "head_word"],
    "words": ["word_id", "lemma"],
    "senses": ["word_id", "synset_id"],
    "hypernyms": ["child_id", "parent_id"],
}


def read(source: Path) -> dict[str, list[tuple[int, int | str]]]:
    """A line has an offset, two more fields, the counted words with a number each, and pointers of four fields."""
    tables: dict[str, list[tuple[int, int | str]]] = {name: [] for name in COLUMNS}
    words: dict[str, int] = {}
    for part, name in enumerate(PARTS_OF_SPEECH, 1):
        for line in (source / f"data.{name}").read_text().splitlines():
            if line.startswith(" "):
                continue
            fields = line.split(" | ")[0].split()
            synset, end = part * 10**8 + int(fields[0]), 4 + 2 * int(fields[3], 16)
            lemmas = [word.split("(")[0].lower() for word in fields[4:end:2]]
            pointers = fields[end + 1 :][: 4 * int(fields[end])]
            parents = [to for kind, to in zip(pointers[::4], pointers[1::4], strict=True) if kind in ("@", "@i")]
            tables["synsets"].append((synset, lemmas[0]))
            tables["senses"] += [(words.setdefault(lemma, len(words)), synset) for lemma in dict.fromkeys(lemmas)]
            tables["hypernyms"] += [(synset, part * 10**8 + int(parent)) for parent in parents]
    tables["words"] = [(number, lemma) for lemma, number in words.items()]
    return tables


def write(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        source = INSTALLED
        if not source.exists():
            subprocess.run(["apt-get", "download", "-qq", "wordnet-base"], cwd=scratch, check=True)
            subprocess.run(["dpkg-deb", "-x", next(Path(scratch).glob("*.deb")), scratch], check=True)
            source = Path(scratch) / INSTALLED.relative_to("/")
        for name, rows in read(source).items():
            columns = dict(zip(COLUMNS[name], zip(*rows, strict=True), strict=True))
            pq.write_table(pa.table(columns), folder / f"{name}.parquet")

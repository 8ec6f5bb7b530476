RQC := $(or $(CARGO_TARGET_DIR),target)/release/rqc
PREFIX ?= $(HOME)/.local
# The suites that `make bench` times, and its options, such as BENCH="--scale 0.1". RACE is another name for BENCH.
SUITES ?= relationship graph wordnet tpch ordered windows compare
BENCH ?= $(RACE)
# The fuzzers that `make fuzz` runs.
TARGETS ?= query text database
# How many queries `make test-random` draws, and from which seed.
QUERIES ?= 20000
SEED ?= 1000

CHECKS := target/python/checks
COMPOSED := RQC_CACHE_DIR=$(abspath $(dir $(RQC)))/test-cache $(CHECKS)/bin/python -B tests/composed/run.py --rqc $(RQC)
PEERS := target/python/peers
WORDNET := --db target/demo.db
DIST := target/dist
ARCHIVE = rqc-$(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)-$(shell rustc --print host-tuple)
# No shell expands the tilde of PREFIX=~/x within quotes.
INTO = $(DESTDIR)$(PREFIX:~/%=$(HOME)/%)
BASH_FILE := share/bash-completion/completions/rqc
ZSH_FILE := share/zsh/site-functions/_rqc
FISH_FILE := share/fish/vendor_completions.d/rqc.fish
COMPLETIONS := $(BASH_FILE) $(ZSH_FILE) $(FISH_FILE)

.PHONY: build demo tools test test-random lint fuzz bench bench-import bench-trends bench-packages bench-approximate bench-decoders bench-matrix chart generated expected install uninstall dist test-install

build:
	cargo build --release --locked

demo: build
	@rm -rf target/demo.db
	$(RQC) run queries/wordnet/schema.sql $(WORDNET)
	@cat queries/wordnet/synonyms.sql
	$(RQC) explain queries/wordnet/synonyms.sql $(WORDNET) -p word=travel --stage rust
	$(RQC) run queries/wordnet/synonyms.sql $(WORDNET) -p word=travel --format table --timing

# Installs what the checks and the solver need and this machine lacks.
tools:
	@.ci/install-tools

# The tests build HiGHS twice, in the workspace and in their cache. With ccache its C++ is compiled once.
test lint: export CMAKE_C_COMPILER_LAUNCHER ?= $(shell command -v ccache)
test lint: export CMAKE_CXX_COMPILER_LAUNCHER ?= $(shell command -v ccache)
test lint: export CCACHE_BASEDIR ?= $(abspath $(or $(CARGO_TARGET_DIR),target))
test lint: export CCACHE_NOHASHDIR ?= 1

test: lint build
	cargo test --release --locked --workspace --exclude rqc-generated --exclude rqc-fuzz --no-fail-fast
	$(COMPOSED)

test-random: build $(CHECKS)/ready
	$(COMPOSED) --queries $(QUERIES) --seed $(SEED) --thorough-every 5

lint: tools $(CHECKS)/ready
	cargo fmt --all --check
	cargo clippy --release --locked --workspace --all-targets -- -D warnings
	$(CHECKS)/bin/ruff format --check tests
	$(CHECKS)/bin/ruff check tests
	$(CHECKS)/bin/mypy --config-file tests/pyproject.toml tests

fuzz:
	tests/fuzz/run $(TARGETS)

bench: build $(PEERS)/ready
	$(PEERS)/bin/python -B tests/benchmarks/suites.py $(SUITES) $(BENCH)

bench-import: build $(PEERS)/ready
	$(PEERS)/bin/python -B tests/benchmarks/importing.py $(BENCH)

bench-trends: build $(PEERS)/ready
	$(PEERS)/bin/python -B tests/benchmarks/trends.py $(BENCH)

bench-packages: build $(PEERS)/ready
	$(PEERS)/bin/python -B tests/benchmarks/packages.py $(BENCH)

bench-approximate: build $(PEERS)/ready
	$(PEERS)/bin/python -B tests/benchmarks/approximate.py $(BENCH)

bench-decoders:
	cargo bench --locked -p rqc-tests --bench decoders

bench-matrix:
	cargo bench --locked -p rqc-learning --bench matrix

# Draws the first table of docs/performance.md. Rows without plain ratios are left out.
chart: build
	awk -F ' *[|] *' 'BEGIN { print "suite,mean ratio,least ratio" } /^## / { exit } $$4 ~ /^[0-9]/ { print $$2 "," $$4 "," $$5 }' docs/performance.md > target/ratios.csv
	$(RQC) run -c "FROM 'target/ratios.csv'" --plot docs/performance.svg

# Rewrites generated/ and the snapshots of the tests with what rqc prints now.
generated: build
	RQC_BLESS=1 INSTA_UPDATE=always cargo test --release --locked --workspace --exclude rqc-generated --exclude rqc-fuzz --test generated --test snapshots

# Rewrites the expected output in queries/ with DuckDB's answers, and with packages found by enumeration.
expected: $(CHECKS)/ready
	$(CHECKS)/bin/python -B tests/expected.py

install: build
	install -d "$(INTO)/bin" $(foreach file,$(COMPLETIONS),"$(INTO)/$(dir $(file))")
	install $(RQC) "$(INTO)/bin/rqc"
	$(RQC) man "$(INTO)/share/man/man1"
	$(RQC) completions bash > "$(INTO)/$(BASH_FILE)"
	$(RQC) completions zsh > "$(INTO)/$(ZSH_FILE)"
	$(RQC) completions fish > "$(INTO)/$(FISH_FILE)"

dist: tools build
	rm -rf $(DIST)/$(ARCHIVE)
	$(MAKE) install DESTDIR= PREFIX=$(DIST)/$(ARCHIVE)
	$(RQC) doctor --ship-to $(DIST)/$(ARCHIVE)
	mkdir -p $(DIST)/$(ARCHIVE)/share/doc/rqc
	cp -R LICENSE README.md docs $(DIST)/$(ARCHIVE)/share/doc/rqc
	chmod -R a+rX $(DIST)/$(ARCHIVE)
	tar -C $(DIST) --owner=0 --group=0 -czf $(DIST)/$(ARCHIVE).tar.gz $(ARCHIVE)
	rm -rf $(DIST)/$(ARCHIVE)

# Installs rqc in each way, and runs the demo query outside the checkout.
test-install: dist
	.ci/test-install $(DIST)/$(ARCHIVE).tar.gz

uninstall:
	cd "$(INTO)" && rm -rf bin/rqc lib/rqc share/doc/rqc share/man/man1/rqc.1 share/man/man1/rqc-*.1 $(COMPLETIONS)

$(CHECKS)/ready: tests/requirements.txt
$(PEERS)/ready: tests/benchmarks/requirements.txt
$(CHECKS)/ready $(PEERS)/ready:
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	touch $@

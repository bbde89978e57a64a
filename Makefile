# Each target first installs what it needs and the machine lacks (see .ci/setup).

export PATH := $(or $(CARGO_HOME),$(HOME)/.cargo)/bin:$(PATH)
# Through env, because make itself looks for commands in the PATH that it was started with.
CARGO := env cargo
TARGET := $(or $(CARGO_TARGET_DIR),target)
HORNFELS := $(TARGET)/release/hornfels
LINTERS := $(TARGET)/linters
UNTYPED := differential evaluation measure verification workloads
PYTHON := $(filter-out $(UNTYPED:%=benches/%.py),$(wildcard benches/*.py))

.PHONY: bench demo build install dist test lint

demo: build
	@echo; cat examples/verify/mc91.pl; echo
	"$(HORNFELS)" verify --witness examples/verify/mc91.pl

build:
	@bash .ci/setup
	$(CARGO) build --release --locked

install:
	@bash .ci/setup
	$(CARGO) install --locked --path . --target-dir "$(TARGET)"

dist: build
	@bash .ci/dist

# TASKS names folders of Horn tasks to use in place of the generated ones.
bench: build
	python3 benches/verification.py "$(HORNFELS)" $(TASKS)
	python3 benches/evaluation.py "$(HORNFELS)"
	python3 benches/programs.py "$(HORNFELS)"

test:
	@bash .ci/setup test
	$(CARGO) test --locked

lint:
	@bash .ci/setup lint "$(LINTERS)"
	"$(LINTERS)/bin/ruff" check --no-cache $(PYTHON)
	"$(LINTERS)/bin/mypy" --strict --follow-imports=silent --cache-dir "$(LINTERS)/cache" $(PYTHON)
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings

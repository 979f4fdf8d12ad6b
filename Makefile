# Every target sets up .venv by itself. ARGS adds options, as in: make run ARGS="dataset=a9a T=1000"

VENV ?= .venv
PY := $(VENV)/bin/python
INSTALL := $(PY) -m pip install --quiet --disable-pip-version-check
SUPPORTED := -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python $(SUPPORTED) 2>/dev/null && echo $$python && exit; done; echo python3)

STUDIES := reproduce target $(basename $(notdir $(wildcard dcoco/studies/[a-z]*.py)))
STUDY = $(patsubst target,auto,$(@:reproduce=paper))

# Tests that reach every dependency, and take about two minutes with compiling.
QUICK_TESTS := tests/test_api.py tests/comparison/test_workers.py tests/cli/test_launchers.py \
	tests/cli/test_first_steps.py tests/results/test_results.py tests/readers/test_download.py \
	tests/readers/test_tables.py tests/readers/test_saved_tables.py tests/readers/test_graph_formats.py

.PHONY: run test test-slow test-manual lint test-lowest docs reference recipes figures bench calibration large-data picture $(STUDIES)

run: $(VENV)/.dcoco
	$(PY) -m dcoco.run algorithm=cd_ftbl compressor=topk $(ARGS)
	$(PY) -m dcoco.plot $(filter results_dir=%,$(ARGS))

test: lint
	$(PY) -m pytest -n 2 -m "not manual and not slow" $(ARGS)

# The tests that start many commands, or try every built-in component.
test-slow: $(VENV)/.tools
	$(PY) -m pytest -n 2 -m slow $(ARGS)

# Every shell command of the manual, cut to a few rounds.
test-manual: $(VENV)/.tools
	$(PY) -m pytest -n 2 -m manual tests/test_docs.py $(ARGS)

lint: $(VENV)/.tools
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy
	$(VENV)/bin/lint-imports

# The quick tests, in an environment of its own with the lowest version of each dependency that is allowed.
test-lowest: $(VENV)/.dcoco
	$(INSTALL) uv
	$(PY) -m uv venv --quiet --clear --python $(PY) $(VENV)/lowest
	$(PY) -m uv pip install --quiet --python $(VENV)/lowest --resolution lowest-direct \
		--only-binary :all: --no-binary antlr4-python3-runtime --no-binary dcoco \
		-e ".[slurm]" "pytest>=8" "pytest-xdist>=3.5" "scikit-learn>=1.5"
	$(VENV)/lowest/bin/python -m pytest -n 2 $(QUICK_TESTS) -k "not dialect" $(ARGS)

# The manual, as a site in site/. A broken link is an error.
docs: $(VENV)/.docs
	$(PY) -m mkdocs build --strict $(ARGS)

# The pages and the notebook that are generated from docstrings, conf/ and the tutorial.
reference: $(VENV)/.dcoco
	$(PY) scripts/manual/generate.py

recipes: $(VENV)/.dcoco
	$(PY) scripts/recipes.py $(ARGS)

calibration: $(VENV)/.dcoco
	$(PY) scripts/calibration.py $(ARGS)

# It writes 25 GB into the folder given in ARGS.
large-data: $(VENV)/.dcoco
	$(PY) scripts/large_data.py $(ARGS)

figures: $(VENV)/.dcoco
	$(PY) -m dcoco.studies report $(ARGS)

# A study runs on the versions that gave the published numbers.
$(STUDIES): $(VENV)/.dcoco
	$(INSTALL) -r $(firstword $(wildcard results/$(STUDY)/requirements.txt) results/paper/requirements.txt)
	$(PY) -m dcoco.studies $(STUDY) $(ARGS)
	$(PY) -m dcoco.studies report $(ARGS)

# The releases, which are timed beside this code, need these two.
bench: $(VENV)/.dcoco
	$(INSTALL) filelock pooch
	$(PY) scripts/bench.py $(ARGS)

# The README's picture. It needs Chromium, which root can start only without its sandbox.
picture: $(VENV)/.dcoco
	$(PY) -m dcoco.compare 'methods=[cd_ftgl,dc_dogd,local]' dataset=a9a dataset.partition=label
	chromium --headless --disable-background-networking $$([ $$(id -u) = 0 ] && echo --no-sandbox) --hide-scrollbars \
		--window-size=1120,780 --screenshot=docs/compare.png "$$(ls -t results/runs/compare-*/index.html | head -1)"

$(VENV)/.dcoco: pyproject.toml
	@$(PYTHON) $(SUPPORTED) 2>/dev/null || { \
		echo "dcoco needs Python 3.11 or later, and $(PYTHON) is $$($(PYTHON) -V 2>&1)." \
			"Install one, or name it: make PYTHON=/path/to/python3.13" >&2; exit 1; }
	@$(PY) -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv $(VENV)
	$(INSTALL) -e .
	@touch $@

$(VENV)/.tools: $(VENV)/.dcoco
	$(INSTALL) -e ".[test]"
	@touch $@

$(VENV)/.docs: $(VENV)/.dcoco
	$(INSTALL) -e ".[docs]"
	@touch $@

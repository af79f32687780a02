# Every target does its own set-up. Variables:
#   CBM_POP_VENV  the virtual environment (default .venv); export it, since env.sh reads it too
#   PYTHON        the interpreter to make that environment from
#   PACKAGES      build only these packages
#   TESTS         arguments for pytest, such as a folder or -k NAME
#   WORKERS       how many test files run at once (default 3, as most wait for nodes; 0 for one process)
#   DEMO          arguments for a demo: --day 3 for demo, say, or --orders 60 for warehouse
SHELL := bash
WORKERS ?= 3
IN_WORKSPACE := source ./env.sh &&
ALL_PACKAGES := $(patsubst %/package.xml,%,$(wildcard */package.xml))
# Expanded only when the build runs, after the set-up.
HAS_NAV2 = $(shell $(IN_WORKSPACE) python -c 'import nav2_msgs' 2>/dev/null && echo yes)
BUILT_PACKAGES = $(if $(HAS_NAV2),$(ALL_PACKAGES),$(filter-out cbm_pop_nav2,$(ALL_PACKAGES)))

.PHONY: build setup lint test demo warehouse clean
.NOTPARALLEL:

build: setup
	@$(if $(HAS_NAV2),,echo "Leaving out cbm_pop_nav2, since Nav2 (nav2_msgs) is not installed.")
	@$(IN_WORKSPACE) python -m colcon --log-base build/log build --symlink-install --base-paths $(BUILT_PACKAGES) \
		$(if $(PACKAGES),--packages-select $(PACKAGES)) \
		--cmake-args --no-warn-unused-cli -Wno-dev -DPython3_EXECUTABLE="$$(command -v python)"

setup:
	@scripts/setup.sh

lint: build
	$(IN_WORKSPACE) ruff check . && ruff format --check . && mypy

test: lint
	$(IN_WORKSPACE) pytest -n $(WORKERS) --dist loadfile $(TESTS)

demo: build
	@$(IN_WORKSPACE) install/cbm_pop_bringup/lib/cbm_pop_bringup/greenhouse_demo $(DEMO)

warehouse: build
	@$(IN_WORKSPACE) install/cbm_pop_bringup/lib/cbm_pop_bringup/warehouse_demo $(DEMO)

clean:
	rm -rf .venv build install log cbm_pop_planner/cbm_pop_planner/kernel/*.so

"""`python -m cbm_pop_planner` is the `cbm-pop` command."""

import sys

from cbm_pop_planner.cli.main import main

if __name__ == "__main__":
    sys.exit(main())

"""Private: the `cbm-pop` command.

A subcommand is a module with `add_arguments(parser)` and `run(arguments) -> int`, and one line in `main.COMMANDS`.
"""

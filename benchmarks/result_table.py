"""The Markdown table that each benchmark of real nodes prints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

Row = tuple[str, str, str]
"""What was measured, the target, and the result."""
Rows = Iterator[Row]


def print_table(rows: Iterable[Row], heading: str = "Work") -> None:
    """Each row is printed as it comes, since measuring one can take minutes."""
    print(f"| {heading} | Target | Result |\n|---|---|---|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)

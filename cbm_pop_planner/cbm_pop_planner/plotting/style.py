"""What the pictures have in common."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from matplotlib.font_manager import fontManager

from cbm_pop_planner.model.errors import printable

INK, FAINT, GRID = "#22282e", "#8b949e", "#e4e7ea"
TOGETHER, CHARGING, LATE = "#5a189a", "#1a7f37", "#cf222e"

_FALLBACK_FONTS = ("Noto Sans CJK JP", "Noto Sans", "Droid Sans Fallback", "WenQuanYi Zen Hei")


def settings() -> dict[str, Any]:
    installed = {font.name for font in fontManager.ttflist}
    return {
        "text.parse_math": False,  # names are drawn as typed
        "text.usetex": False,
        "font.family": ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)],
        "font.size": 9,
        "text.color": INK,
        "axes.edgecolor": FAINT,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "axes.titlesize": 12,
        "axes.axisbelow": True,
        "grid.color": GRID,
        "legend.frameon": False,
        "svg.hashsalt": "cbm_pop",
    }


def label(name: str, longest: int = 40) -> str:
    text = printable(name)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def add_legend(axes: Any, handles: Sequence[Any], labels: Sequence[str], **options: Any) -> None:
    """matplotlib hides a label that starts with an underscore, so the texts are set afterwards."""
    legend = axes.legend(handles, ["-"] * len(handles), **options)
    for text, words in zip(legend.get_texts(), labels):
        text.set_text(words)


def explain_absence(axes: Any, words: str) -> None:
    axes.text(0.5, 0.5, words, ha="center", va="center", color=FAINT, transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])

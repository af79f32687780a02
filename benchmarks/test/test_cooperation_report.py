"""The statistics of the report on the paper's mechanisms, and that its figures do not depend on the machine."""

import importlib
import math
from itertools import combinations
from pathlib import Path
from statistics import fmean

import pytest


@pytest.fixture
def report(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    return importlib.import_module("cooperation")


def test_a_gain_has_students_interval_and_leaves_out_incomplete_plans(report):
    pairs = [(math.exp(gain / 100), 1.0) for gain in (1, 2, 3)] + [(1.0, math.inf)]
    assert report.gain_row("x", pairs) == "| x | 3 | +2.00% | -0.48 to +4.48 | 3 / 1 |"


def test_the_expected_best_is_the_mean_over_all_draws(report):
    values = [5.0, 1.0, 4.0, 9.0, 2.0]
    for count in range(1, 6):
        assert report.expected_best(values, count) == pytest.approx(fmean(map(min, combinations(values, count))))


def test_a_row_is_the_same_each_time(report):
    size = report.Size(missions=0.08, work=0.03)
    assert list(report.mimetism(size)) == list(report.mimetism(size))

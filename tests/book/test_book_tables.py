"""The committed studies are complete, and are what today's solver gives."""

import random

import numpy as np
import pytest

from book._tools import grid, studies
from lseelm_explore import ProblemError
from lseelm_explore.classroom import Table, tables

SAMPLE, LARGEST = 3, 2e6  # rows recomputed from each table, and the most matrix entries that one may have
ROUND_OFF = 1e-12


def agree(stored, fresh):
    """Counts agree to 3%. Errors and singular values, which round-off moves, to a factor of 4."""
    if isinstance(stored, str | bool):
        return stored == fresh
    if isinstance(stored, int):
        return abs(stored - fresh) <= 2 + 0.03 * stored
    stored, fresh = np.abs(stored) + ROUND_OFF, np.abs(fresh) + ROUND_OFF
    return stored.shape == fresh.shape and bool(np.all((stored < 4 * fresh) & (fresh < 4 * stored)))


@pytest.mark.parametrize("name", studies.STUDIES)
def test_a_table_has_a_row_for_each_run(name):
    rows, runs = tables.read(name), studies.STUDIES[name][0]
    assert len(rows) == len(runs), f"run `python -m book tables {name}`"
    assert all(row.items() > run.items() for row, run in zip(rows, runs, strict=True))


@pytest.mark.parametrize("name", tables.names())
def test_a_sample_of_rows_is_reproduced(name):
    pairs = list(zip(studies.STUDIES[name][0], tables.read(name), strict=True))
    cheap = [(run, row) for run, row in pairs if entries(run) <= LARGEST]
    cheap = cheap or [min(pairs, key=lambda pair: entries(pair[0]))]
    for run, row in random.Random(name).sample(cheap, min(SAMPLE, len(cheap))):
        found = studies.STUDIES[name][1](run)
        if "newton_steps" in row and row["rmse"] > 1:
            # Where Gauss-Newton finds no digit, round-off steers it. Only the failure can be reproduced.
            assert found["rmse"] > 0.1, f"{run} no longer fails"
            continue
        for column, fresh in found.items():
            if column in row and not column.endswith("seconds"):
                assert agree(row[column], fresh), f"{run}: {column} is {fresh}, stored as {row[column]}"


def entries(run):
    """The size of a run's matrix; a run that searches for its settings counts as large."""
    n = run.get("N", 1e4 if "tol" in run else 1000)
    return n * run.get("L", run.get("L_per_N", 2) * n)


def test_agreement_notices_a_lost_digit():
    assert agree(6e-12, 1.1e-11) and agree(613, 610) and agree((1.0, 1e-16), (1.0, 3e-15))
    assert not agree(6e-12, 6e-11) and not agree(613, 500) and not agree((1.0, 2.0), (1.0,))


def test_regenerating_resumes_and_reads_back(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "FOLDER", tmp_path)
    computed = []

    def compute(run):
        computed.append(run)
        if len(computed) == 3:
            raise KeyboardInterrupt
        return {"rmse": np.float64(1 / 3), "rank": 7, "sigma": np.array([1, 1e-17 / 3])}

    monkeypatch.setitem(studies.STUDIES, "trial", (grid(rule=["sqrt", 0.25], seed=[0, 1]), compute))
    with pytest.raises(KeyboardInterrupt):
        studies.regenerate("trial")
    studies.regenerate("trial", resume=True)
    assert len(computed) == 5
    assert tables.read("trial")[3] == {
        "rule": 0.25,
        "seed": 1,
        "rmse": 0.333,
        "rank": 7,
        "sigma": (1, 3.33e-18),
    }


def test_medians_are_taken_over_the_seeds():
    rows = [
        {**run, "rmse": 10.0 ** -(run["seed"] ** 2) / run["N"]}
        for run in grid(rule="a", N=[1, 100], seed=[0, 1, 2])
    ]
    study = Table(rows)
    assert study.median(N=100) == 1e-3
    assert study.medians("rule", "N").cells[1] == ["a", "0.1", "1e-3"]
    with pytest.raises(ProblemError, match="No row"):
        study.where(N=5)

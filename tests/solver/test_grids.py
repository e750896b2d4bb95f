"""`Solution.to_xarray`."""

import sys

import numpy as np
import pytest
import xarray

import lseelm_explore as lse

SMALL = lse.Settings(N=300, L=150, M=0.3)
RING = lse.Problem("u = x + 10*y", "disk((0, 0), 2) - disk((0, 0), 1)")


def test_the_grid_takes_in_the_boundary_and_is_nan_outside():
    u = lse.solve(RING, SMALL).to_xarray((9, 5))["u"]
    assert u.sizes == {"x": 9, "y": 5} and u.x.values.tolist() == np.linspace(-2, 2, 9).tolist()
    radius = np.hypot(u.x, u.y)
    assert (u.notnull() == (radius >= 1) & (radius <= 2)).all()
    assert abs(u - u.x - 10 * u.y).max() < 1e-6


def test_three_coordinates_keep_their_order():
    problem = lse.Problem("u = x + 10*y + 100*t", "box(t=(0, 1)) * polygon((0, 0), (1, 0), (0, 1))")
    u = lse.solve(problem, SMALL).to_xarray([3, 5, 9])["u"]
    assert u.dims == problem.coordinates and u.shape == (3, 5, 9)
    assert (u.notnull() == (u.x + u.y <= 1)).all() and abs(u - u.x - 10 * u.y - 100 * u.t).max() < 1e-4


def test_time_is_marked_for_paraview_and_stays_a_number(tmp_path):
    data = lse.solve(lse.Problem("u = x*t", "0 < x, t < 1"), SMALL).to_xarray(3)
    data.transpose("t", ...).to_netcdf(tmp_path / "u.nc")
    again = xarray.load_dataset(tmp_path / "u.nc")
    assert again.t.attrs == {"axis": "T"} and again.t.values.tolist() == [0, 0.5, 1] and not again.x.attrs


def test_a_system_has_a_variable_for_each_unknown():
    swing = lse.Problem(["u' = v", "v' = -u"], "0 < t < 2", ["u(0) = 1", "v(0) = 0"], ["u", "v"])
    solution = lse.solve(swing, tol=1e-8)
    data = solution.to_xarray()
    assert list(data) == ["u", "v"] and list(solution["v"].to_xarray(2)) == ["v"]
    assert data.sizes == {"t": 200} and abs(data["v"] + np.sin(data.t)).max() < 1e-6
    assert solution["v"].to_xarray(2)["v"][-1] == pytest.approx(-np.sin(2))


def test_cells_and_singular_neurons_give_the_values_that_a_call_does():
    shape = "polygon((0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2))"
    problem = lse.Problem("-laplace(u) = 1", shape, ["u = 0 on boundary"])
    for recipe in ({"corners": 30}, {"version": 2, "cells": [[["", "axis", 0, 1.0], ["0", "axis", 1, 1.0]]]}):
        solution = lse.solve(problem, lse.Settings(N=300, L=150, M=1, recipe=recipe), warn=False)
        table = solution.to_xarray(11).to_dataframe().dropna().reset_index()
        assert len(table) == 11**2 - 5**2
        assert table["u"].values == pytest.approx(solution(x=table["x"], y=table["y"]), rel=1e-4, abs=1e-4)


@pytest.mark.parametrize(
    ("points", "says"),
    [(1, "2 or more"), (2.5, "whole"), ("20", "whole"), (None, "whole"), ([9], "x, y"), (10**5, "limit")],
)
def test_bad_points(points, says):
    with pytest.raises(lse.ProblemError, match=says):
        lse.solve(RING, SMALL).to_xarray(points)


def test_without_xarray_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        lse.solve(RING, SMALL).to_xarray()

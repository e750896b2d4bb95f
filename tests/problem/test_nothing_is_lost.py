"""Work survives a failure, and input that is too large is refused by name."""

import json
import sys
import tracemalloc

import numpy as np
import pytest

import lseelm_explore as lse

SMALL = lse.Settings(N=60, L=40)


def test_neurons_are_read_only_and_can_be_given():
    neurons = lse.assemble(lse.case("square"), SMALL).neurons
    with pytest.raises(ValueError, match="read-only"):
        neurons.weights[0] = 1
    mine = lse.assemble(lse.case("square"), SMALL, weights=2 * neurons.weights, biases=neurons.biases)
    assert np.array_equal(mine.neurons.weights, 2 * neurons.weights)


def test_a_read_only_file_is_not_replaced(tmp_path):
    (path := tmp_path / "p.toml").write_text("mine", encoding="utf-8")
    path.chmod(0o444)
    with pytest.raises(lse.ProblemError, match="read-only"):
        lse.case("square").save(path)
    assert path.read_text(encoding="utf-8") == "mine"


def test_a_study_returns_its_rows_when_its_file_cannot_grow(tmp_path, monkeypatch, caplog):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(sys.modules[lse.study.__module__], "write_csv", full)
    rows = lse.study(lse.case("square"), N=[30, 40], seed=[0], csv=tmp_path / "rows.csv")
    assert len(rows) == 2 and "No space left" in caplog.text


def test_too_many_crossings_are_refused_by_their_limit():
    bars = [f"box(x=({i}, {i}.5), y=(-1, 51)) + box(x=(-1, 51), y=({i}, {i}.5))" for i in range(50)]
    with pytest.raises(lse.ProblemError, match="limit of 10000"):
        lse.Problem("Δu = 1", " + ".join(bars), ["u = 0 on boundary"])


def test_a_long_source_is_evaluated_in_batches():
    source = "+".join(f"sin({k}x)" for k in range(1, 801))
    problem = lse.Problem(f"u'' = {source}", "0 < x < 1", ["u = 0 on boundary"])
    tracemalloc.start()
    lse.solve(problem, budget=0.3, progress=False, warn=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e8


def test_geojson_may_have_a_null_geometry_and_nan(tmp_path, monkeypatch):
    triangle = {"type": "Polygon", "coordinates": [[[0, 0], [2, 0], [0, 1], [0, 0]]]}
    features = [{"type": "Feature", "geometry": g, "properties": {"h": np.nan}} for g in (None, triangle)]
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features}), "utf-8"
    )
    assert lse.Problem("u = 0", 'outline("a.geojson")').model.domain.measure == pytest.approx(1)


def test_a_domain_may_have_functions_at_its_ends():
    problem = lse.Problem("u = 0", "log(K/3) < x < log(3*K)", parameters={"K": 3})
    assert problem.model.domain.bounds.tolist() == [pytest.approx([0, np.log(9)])]


@pytest.mark.parametrize(("line", "hint"), [("α = 1", '"α"'), ("k = .5", "0.5")])
def test_toml_mistakes_get_the_right_hint(line, hint, tmp_path):
    text = f'format = 1\nequation = "u = 0"\ndomain = "0 < x < 1"\n[parameters]\n{line}\n'
    (tmp_path / "p.toml").write_text(text, encoding="utf-8")
    with pytest.raises(lse.ProblemError, match=hint):
        lse.Problem.load(tmp_path / "p.toml")

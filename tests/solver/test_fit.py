"""`fit` finds parameters from far away, gives honest errors, and says when the readings do not fix them."""

import numpy as np
import pytest

import lseelm_explore as lse
from lseelm_explore.analyses.fit import quoted

X, FIXED = np.linspace(0.05, 0.95, 12), ["u = 0 on boundary"]


def fitted(problem, data, find=None, sigma=None, **options):
    return lse.fit(problem, data, find or list(problem.parameters), sigma, progress=False, **options)


def decay(**parameters):
    return lse.Problem("u' = -k*u", "0 < t < 1", ["u(0) = A"], parameters={"k": 1, "A": 1} | parameters)


def noisy_decay(seed, count=20, noise=0.05):
    t = np.linspace(0, 1, count)
    return {"t": t, "u": 3 * np.exp(-2 * t) + noise * np.random.default_rng(seed).standard_normal(count)}


def assert_finds(fit, **truth):
    assert fit.converged and not fit.notes and fit.solution.converged
    assert fit.parameters == pytest.approx(truth, rel=1e-5)
    assert {name: fit.solution.problem.parameters[name] for name in truth} == fit.parameters


@pytest.mark.parametrize("start", [1e-4, 1e9, 0, -5])
def test_a_coefficient_in_a_condition_is_found_from_anywhere(start):
    wall = lse.Problem(
        "u'' = 0", "0 < x < 1", ["u(0) = 90", "-20*u' = h*u on x = 1"], parameters={"h": start}
    )
    assert_finds(fitted(wall, {"x": X, "u": 90 * (1 - X * 150 / 170)}), h=150)


@pytest.mark.parametrize("start", [1, 1e20])
def test_a_stiffness_is_found_from_many_decades_away(start):
    bar = lse.Problem("-E*u'' = 2", "0 < x < 1", FIXED, parameters={"E": start})
    assert_finds(fitted(bar, {"x": X, "u": X * (1 - X) / 2e11}), E=2e11)


def test_a_constant_that_is_typed_as_text_can_be_found():
    assert_finds(fitted(decay(k="1/600", A="2*pi"), {"t": X, "u": 3 * np.exp(-2 * X)}), k=2, A=3)
    with pytest.raises(lse.ProblemError, match="'k' is not a constant"):
        fitted(decay(k="1 + t"), {"t": X, "u": X})


def test_a_start_at_which_the_readings_show_nothing():
    assert_finds(fitted(decay(k=1e4, A=3), {"t": X, "u": 3 * np.exp(-2 * X)}, "k"), k=2)


def test_a_parameter_whose_square_matters_keeps_its_sign():
    fin = lse.Problem(
        "u'' = m^2*u", "0 < x < 1", ["u(0) = T", "u'(1) = 0"], parameters={"m": 0.01, "T": -1e4}
    )
    assert_finds(fitted(fin, {"x": X, "u": 70 * np.cosh(3 * (1 - X)) / np.cosh(3)}), m=3, T=70)


def test_the_place_of_a_jump_and_the_conductivity_behind_it():
    parameters = {"a": 0.8, "k2": 1.5, "k": "where(x < a, 1, k2)"}
    wall = lse.Problem("(k*u')' = 0", "0 < x < 1", ["u(0) = 0", "u(1) = 1"], parameters=parameters)
    u = np.minimum(X, 0.37 + (X - 0.37) / 5) / (0.37 + 0.63 / 5)
    assert_finds(fitted(wall, {"x": X, "u": u}, ["a", "k2"]), a=0.37, k2=5)


def test_a_nonlinear_system_with_an_unobserved_unknown():
    equations, conditions = ["a' = -k*a^2", "b' = k*a^2"], ["a(0) = 2", "b(0) = 0"]
    reaction = lse.Problem(equations, "0 < t < 1", conditions, ["a", "b"], {"k": 1e-3})
    assert_finds(fitted(reaction, {"t": X, "b": 2 - 2 / (1 + 6 * X)}), k=3)


def test_a_diffusivity_from_the_last_state_alone():
    conditions = [*FIXED, "u(x, 0) = sin(pi*x)"]
    rod = lse.Problem("u_t = k*u_xx", "0 < x < 1, 0 < t < 1", conditions, parameters={"k": 1e-3})
    assert_finds(fitted(rod, {"x": X, "t": 1, "u": np.exp(-0.1 * np.pi**2) * np.sin(np.pi * X)}), k=0.1)


def spring(k):
    return lse.Problem("u'' + k*u = 0", "0 < t < 10", ["u(0) = 1", "u'(0) = 0"], parameters={"k": k})


@pytest.mark.slow
def test_a_frequency_is_found_past_false_minima():
    t = np.random.default_rng(0).uniform(0, 10, 30)
    assert_finds(fitted(spring(1), {"t": t, "u": np.cos(4 * t)}), k=16)


def test_a_false_minimum_is_not_called_converged():
    t = np.random.default_rng(0).uniform(0, 10, 30)
    fit = fitted(spring(1), {"t": t, "u": np.cos(4 * t)}, budget=0.5, warn=False)
    assert not fit.converged and "false minimum" in fit.notes[-1]


def test_a_minimum_that_fits_as_well_is_named():
    t = np.array([2.0, 4, 6])
    fit = fitted(spring(1.2), {"t": t, "u": np.cos(1.2 * t)}, tol=1e-4, budget=20, warn=False)
    assert fit.parameters["k"] == pytest.approx(1.2**2, rel=1e-3) and not fit.converged
    assert f"fits the readings as well: k = {(np.pi - 1.2) ** 2:.3g}" in fit.notes[0]


def test_rates_that_can_be_swapped_are_named_and_still_converge():
    conditions = ["u(0) = 1", "u'(0) = 0"]
    chain = lse.Problem("u'' + (a + b)*u' + a*b*u = 0", "0 < t < 1", conditions, parameters={"a": 1, "b": 9})
    with pytest.warns(lse.AccuracyWarning, match="as well: a = 6, b = 2"):
        fit = fitted(chain, {"t": X, "u": 1.5 * np.exp(-2 * X) - 0.5 * np.exp(-6 * X)})
    assert fit.converged and fit.parameters == pytest.approx({"a": 2, "b": 6}, rel=1e-5)


@pytest.mark.parametrize("start", [(100, 0.75), pytest.param((1, 1), marks=pytest.mark.slow)])
def test_scattered_readings_reach_their_certified_values_without_a_note(start):
    """BoxBOD, of NIST's Statistical Reference Datasets."""
    demand = lse.Problem(
        "u' = k*(A - u)", "0 < t < 10", ["u(0) = 0"], "u", dict(zip("Ak", start, strict=True))
    )
    fit = fitted(demand, {"t": [1, 2, 3, 5, 7, 10], "u": [109, 149, 149, 191, 213, 224]})
    assert fit.converged and not fit.notes
    assert fit.parameters == pytest.approx({"A": 213.80940889, "k": 0.54723748542}, rel=2e-4)


# The Hudson's Bay Company's pelts of hare and lynx, in thousands
HARE = "30 47.2 70.2 77.4 36.3 20.6 18.1 21.4 22 25.4 27.1 40.3 57 76.6 52.3 19.5 11.2 7.6 14.6 16.2 24.7"
LYNX = "4 6.1 9.8 35.2 59.4 41.7 19 13 8.3 9.1 7.4 8 12.3 19.5 45.7 51.1 29.7 15.8 9.7 10.1 8.6"
PELTS = {"t": np.arange(1900, 1921), "H": HARE.split(), "L": LYNX.split()}
HUNT = lse.Problem(
    ["H' = a*H - b*H*L", "L' = -c*L + d*H*L"],
    "1900 < t < 1920",
    ["H(1900) = H0", "L(1900) = L0"],
    ["H", "L"],
    {"a": 0.55, "b": 0.028, "c": 0.84, "d": 0.026, "H0": 30, "L0": 4},
)


def test_a_fit_never_ends_worse_than_it_began(budget=0.3):
    def misfit(problem):
        solution = lse.solve(problem, tol=1e-3, progress=False)
        return sum(np.sum((solution[u](t=PELTS["t"]) - np.array(PELTS[u], float)) ** 2) for u in "HL")

    fit = fitted(HUNT, PELTS, tol=1e-4, budget=budget, warn=False)
    assert misfit(fit.solution.problem) <= misfit(HUNT)


@pytest.mark.slow
def test_a_start_with_no_solution():
    bratu = lse.Problem("u'' + c*exp(u) = 0", "0 < x < 1", FIXED, parameters={"c": 100})
    u = 2 * np.log(np.cosh(0.75) / np.cosh(1.5 * (X - 0.5)))
    assert_finds(fitted(bratu, {"x": X, "u": u}), c=4.5 / np.cosh(0.75) ** 2)


@pytest.mark.parametrize("sigma", [0.05, None])
def test_standard_errors_are_those_of_the_formula(sigma):
    data = noisy_decay(0, 200)
    fit, t = fitted(decay(), data, sigma=sigma), data["t"]
    k, A = fit.parameters.values()
    J, r = np.column_stack([-A * t, 1 + 0 * t]) * np.exp(-k * t)[:, None], data["u"] - A * np.exp(-k * t)
    errors = (sigma or np.sqrt(r @ r / 198)) * np.sqrt(np.diag(np.linalg.inv(J.T @ J)))
    assert fit.converged and list(fit.standard_errors.values()) == pytest.approx(errors, rel=0.01)
    assert (abs(np.linalg.lstsq(J, r, rcond=None)[0]) < 0.01 * errors).all()
    assert fit.residuals["u"] == pytest.approx(r, abs=1e-6)


def test_columns_count_by_their_noise_and_not_by_their_units():
    t, noise = np.linspace(0, 1, 60), np.random.default_rng(0).standard_normal((2, 60))
    pair = lse.Problem(
        ["a' = -k*a", "b' = 1e6*a"], "0 < t < 1", ["a(0) = 1", "b(0) = 0"], ["a", "b"], {"k": 1}
    )
    data = {"t": t, "a": np.exp(-2 * t) + 1e-4 * noise[0], "b": 5e5 * (1 - np.exp(-2 * t)) + 1e4 * noise[1]}
    told, untold = (fitted(pair, data, sigma=sigma) for sigma in ({"a": 1e-4, "b": 1e4}, None))
    error = told.standard_errors["k"]
    assert error < 2e-4 and untold.standard_errors["k"] == pytest.approx(error, rel=0.3)
    assert untold.converged and untold.parameters["k"] == pytest.approx(2, abs=3 * error)


def test_parameters_that_cannot_be_told_apart_are_named():
    bar = lse.Problem(
        "-k*u'' = q", "0 < x < 1", ["u(0) = a", "u(1) = 0"], parameters={"k": 1, "q": 1, "a": 0}
    )
    with pytest.warns(lse.AccuracyWarning, match="cannot tell k and q apart"):
        fit = fitted(bar, {"x": X, "u": (1 - X) * (2 + 1.5 * X)})
    k, q, a = fit.parameters.values()
    assert not fit.converged and (q / k, a) == pytest.approx((3, 2))
    assert np.isinf(list(fit.standard_errors.values())).tolist() == [True, True, False]


def test_a_parameter_without_effect_is_named():
    fit = fitted(decay(spare=4), {"t": X, "u": 3 * np.exp(-2 * X)}, warn=False)
    assert not fit.converged and "do not depend on spare" in fit.notes[0]
    assert fit.parameters == pytest.approx({"k": 2, "A": 3, "spare": 4})


def test_too_few_readings():
    one = {"t": [0.5], "u": [np.exp(-1)]}
    assert "fewer readings (1) than parameters" in fitted(decay(), one, warn=False).notes[0]
    with pytest.warns(lse.AccuracyWarning, match="Give sigma"):
        fit = fitted(decay(), one, "k")
    assert fit.parameters["k"] == pytest.approx(2) and fit.standard_errors["k"] == np.inf
    assert fitted(decay(), one, "k", 0.01).standard_errors["k"] == pytest.approx(0.02 * np.e, rel=1e-3)


def test_a_misfit_far_above_sigma_is_warned_of():
    with pytest.warns(lse.AccuracyWarning, match="times sigma"):
        assert not fitted(decay(), noisy_decay(0), sigma=0.005, budget=1).converged


def test_a_wrong_equation_shows_in_the_residuals():
    t = np.linspace(0, 1, 50)
    with pytest.warns(lse.AccuracyWarning, match="follow a pattern"):
        assert not fitted(decay(), {"t": t, "u": 3 / (1 + 4 * t)}, budget=1).converged


def test_progress_and_an_interrupt():
    def interrupt(fit):
        seen.append(fit)
        if len(seen) == 2:
            raise KeyboardInterrupt

    seen = []
    with pytest.warns(lse.AccuracyWarning, match="interrupted"):
        fit = lse.fit(decay(), noisy_decay(0), ["k", "A"], progress=interrupt)
    assert fit is seen[1] and not fit.converged and fit.parameters != seen[0].parameters


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ({"find": ["K"]}, "no parameter 'K'. Did you mean 'k'"),
        ({"find": []}, "find must list"),
        ({"find": 3}, "find must list"),
        ({"sigma": 0}, "sigma must be a number above 0"),
        ({"sigma": [0.1] * 20}, "sigma must be a number above 0"),
        ({"sigma": {"v": 1}}, r"for each column of readings \(u\)"),
        ({"tol": 2}, "tol must be"),
    ],
)
def test_bad_arguments(arguments, says):
    with pytest.raises(lse.ProblemError, match=says):
        lse.fit(decay(), noisy_decay(0), **{"find": ["k"]} | arguments)


def test_a_problem_that_is_ill_posed_at_every_value_is_refused():
    with pytest.raises(lse.ProblemError, match="condition"):
        fitted(lse.Problem("u'' = k", "0 < x < 1", ["u(0) = 0"], parameters={"k": 1}), {"x": X, "u": X})


def test_a_value_is_quoted_to_the_digits_of_its_error():
    assert quoted(3.14159, 0.0123) == "3.142 ± 0.012"
    assert quoted(3.4e-5, 1.5e-7) == "3.400e-05 ± 1.5e-07"
    assert quoted(1234.5, 20) == "1234 ± 20"
    assert quoted(2, np.inf) == "2 ± inf"

"""Complex coefficients, data, unknowns and eigenvalues."""

import numpy as np
import pytest
from scipy import special

import lseelm_explore as lse

LINE, ENDS = "0 < x < 1", ["u = 0 on boundary"]
X = np.linspace(0.05, 0.95, 7)
SMALL = lse.Settings(N=60, L=40, M=2)


@pytest.fixture(scope="module")
def wave():
    return lse.solve(lse.Problem("u' = I*k*u", LINE, ["u(0) = 2j"], parameters={"k": 2 + 0.5j}), tol=1e-10)


def true(x):
    return 2j * np.exp(1j * (2 + 0.5j) * x)


def test_values_come_back_complex(wave):
    assert wave.converged and wave(X) == pytest.approx(true(X), abs=1e-9)
    assert wave.on_grid([X]) == pytest.approx(true(X), abs=1e-9)
    assert wave.to_xarray(3).u.values == pytest.approx(true(np.array([0, 0.5, 1])), abs=1e-9)
    assert wave.integrate("u") == pytest.approx((true(1) - true(0)) / (2j - 0.5))
    assert abs(wave.residual_at(X[:, None])).max() < 1e-7 and np.iscomplexobj(wave.error_at(X[:, None]))
    assert wave.maximum("abs(u)").value == pytest.approx(2)
    value, error = wave.evaluate("u_x", 0.3, error=True)
    assert abs(value - (2j - 0.5) * true(0.3)) <= error < 1e-7


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("re(u)", np.real),
        ("Im(u)", np.imag),
        ("conj(u)*u", lambda z: abs(z) ** 2),
        ("arg(u)", np.angle),
        ("|u|^1.5", lambda z: abs(z) ** 1.5),
        ("1/u^2 + u^7 + sqrt(u)", lambda z: z**-2 + z**7 + np.sqrt(z)),
        ("2^u + u^u + log(u) + 1/2j", lambda z: 2**z + z**z + np.log(z) + 1 / 2j),
        ("sin(u)*tanh(u) + erf(u)", lambda z: np.sin(z) * np.tanh(z) + special.erf(z)),
        ("besselj(1, u)", lambda z: special.jv(1, z)),
        ("where(x < 2, u, 0) + interp(x, [2, 3], [I, 1])", lambda z: z + 1j),
    ],
)
def test_functions_and_their_derivatives(wave, text, function):
    values = wave.evaluate(text, X)
    assert values == pytest.approx(function(true(X)), rel=1e-7)
    assert np.iscomplexobj(values) == np.iscomplexobj(function(true(X))) or text == "conj(u)*u"
    slope = (function(true(X + 1e-6)) - function(true(X - 1e-6))) / 2e-6
    assert wave.evaluate(f"diff({text}, x)", X) == pytest.approx(slope, rel=1e-5, abs=1e-7)


def test_what_the_user_defines_wins():
    epidemic = lse.Problem(["S' = -S*I", "I' = S*I"], "0 < t < 1", ["S(0) = 1", "I(0) = 0.1"], ["S", "I"])
    beam = lse.Problem("I*u'' = 2j + re*x", LINE, ENDS, parameters={"I": 2, "j": 3, "re": 0})
    assert not epidemic.model.complex and lse.solve(beam)(0.5) == pytest.approx(-3 / 8)


def test_a_real_part_of_complex_data_leaves_a_problem_real():
    solution = lse.solve(lse.Problem("u' = re(exp(I*x))", LINE, ["u(0) = 0"]))
    assert isinstance(solution(1), float) and solution(1) == pytest.approx(np.sin(1))
    assert solution.integrate("u_x + I*x") == pytest.approx(np.sin(1) + 0.5j)


def test_the_error_is_that_of_the_complex_unknown():
    """Its real part is zero, and is not asked for digits of its own."""
    problem = lse.Problem("u'' = f", LINE, ["u = g on boundary"], exact="I*sin(9*x)")
    solution = lse.solve(problem, lse.Settings(N=30, L=12, M=2), warn=False)
    assert 0.2 < solution.error_estimate / solution.rmse < 10
    assert lse.solve(problem, tol=1e-8).converged


def test_python_functions_may_be_complex():
    source = {"s": lambda x: 1j * np.exp(1j * x)}
    problem = lse.Problem("u' = s", LINE, ["u(0) = 1"], parameters=source, exact=lambda x: np.exp(1j * x))
    assert lse.solve(problem, SMALL).rmse < 1e-9


def test_a_nonlinear_system_with_a_jump():
    problem = lse.Problem(
        ["(k*u')' = 0", "T'' = -abs(u)*T + abs(u)*x"],
        LINE,
        ["u(0) = 0", "u(1) = 1", "T = x on boundary"],
        ["u", "T"],
        {"k": "where(x < 0.5, 1, I)"},
    )
    solution = lse.solve(problem, guess={"u": "I*x"})
    assert solution.converged and solution(0.5) == pytest.approx([1 / (1 - 1j), 0.5], abs=1e-6)


def test_a_corner_keeps_its_accuracy():
    domain = "box(x=(-1, 1), y=(-1, 1)) - box(x=(0, 1), y=(-1, 0))"
    exact = "(1 + 2j)*(x^2 + y^2)^(1/3)*sin(2/3*(atan2(y, x) + where(y < 0, 2*pi, 0)))"
    solution = lse.solve(
        lse.Problem("(1 + I)*laplace(u) = 0", domain, [f"u = {exact} on boundary"]), tol=1e-6
    )
    assert solution.converged
    assert solution(0, 0.01) == pytest.approx((1 + 2j) * 0.01 ** (2 / 3) * np.sin(np.pi / 3), abs=1e-6)


def test_saving_and_replay(wave, tmp_path):
    wave.problem.save(path := tmp_path / "wave.toml", wave.settings)
    assert lse.Problem.load(path) == wave.problem
    assert lse.solve(lse.Problem.load(path), lse.Settings.load(path))(0.4) == pytest.approx(wave(0.4))


def test_the_problem_is_shown_as_it_was_typed(wave):
    text = wave.problem._repr_mimebundle_()["text/markdown"]
    assert text.count("displaystyle") == 2 and "im" not in text


@pytest.mark.parametrize(
    ("equation", "domain", "conditions", "cause"),
    [
        ("u'' = I*max(u, 0)", LINE, ENDS, "complex value cannot stand in a comparison"),
        ("u'' = floor(I*x)", LINE, ENDS, "complex value cannot stand in floor"),
        ("u'' = 1", "0 < x < 2j", ENDS, "must be a real number"),
        ("u'' = i*u", LINE, ENDS, "imaginary unit is I"),
        ("u'' = I*u", LINE, ["u(0) = 1"], "equation is of order 2, and has 1"),
    ],
)
def test_refusals(equation, domain, conditions, cause):
    with pytest.raises(lse.ProblemError, match=cause):
        lse.solve(lse.Problem(equation, domain, conditions))


@pytest.mark.parametrize(
    ("equation", "target", "values"),
    [
        ("-(1 + I)*u'' = s*u", 0, (1 + 1j) * np.pi**2 * np.array([1, 4, 9])),
        ("-u'' + 2j*u' + u = s*u", 0, np.pi**2 * np.array([1, 4, 9])),  # real values, each only once
        ("-u'' = s*u", 40 + 5j, np.pi**2 * np.array([1, 4, 9])),
    ],
)
def test_eigenvalues_have_no_false_conjugates(equation, target, values):
    modes = lse.eigen(lse.Problem(equation, LINE, ENDS, parameters={"s": target}), "s", 3)
    assert modes.converged and modes.values == pytest.approx(values, rel=1e-6)
    assert abs(modes[1](X)) == pytest.approx(abs(2**0.5 * np.sin(2 * np.pi * X)), abs=1e-4)


@pytest.mark.parametrize("target", [0, -1 - 3j])
def test_a_complex_mode_holds_its_whole_eigenvalue(target):
    problem = lse.Problem(["v = s*u", "u'' - 2*v = s*v"], LINE, ENDS, ["u", "v"], {"s": target})
    mode = lse.eigen(problem, "s", 1 if target else 2)[0]
    value = -1 - 1j * np.sqrt(np.pi**2 - 1)
    assert mode.evaluate("s", 0.5) == pytest.approx(value) == mode.problem.parameters["s"]
    assert mode["v"](0.3) == pytest.approx(value * mode["u"](0.3))
    assert abs(mode.residual_at(X[:, None])).max() < 1e-5


def test_an_eigenproblem_with_a_conjugate_is_refused():
    with pytest.raises(lse.ProblemError, match="no re, im or conj"):
        lse.eigen(lse.Problem("-u'' + I*conj(u) = s*u", LINE, ENDS, parameters={"s": 0}), "s")

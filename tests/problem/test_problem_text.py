"""Spellings, the messages for what is not read, and the limits."""

import math
import re

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from lseelm_explore import Problem, ProblemError
from lseelm_explore.problem.symbolic.functions import FUNCTIONS
from lseelm_explore.problem.symbolic.terms import Term, by_order
from lseelm_explore.problem.text.activation import derivatives
from lseelm_explore.problem.understood import understood

BOX = "box(x=(0, 1), y=(0, 1), t=(0, 1))"
x, y, t = 0.3, 0.7, 0.2
u, ux, uy, ut, uxx, uyy, uxy = 1.3, 2.9, 3.1, 5.3, 7.1, 11.3, 13.7
JETS = {
    **{(0, 0, 0): u, (1, 0, 0): ux, (0, 1, 0): uy, (0, 0, 1): ut},
    **{(2, 0, 0): uxx, (0, 2, 0): uyy, (1, 1, 0): uxy, (4, 0, 0): 17, (2, 2, 0): 19, (0, 4, 0): 23},
}
MODEL = Problem("u = 0", BOX, parameters={"a": 2, "b": 3, "c": 5, "k": "1 + x^2", "alpha": 7}).model


def value(text, model=MODEL):
    return model.form(text).value(
        np.array([[x, y, t]]), {Term(0, k): np.array([v]) for k, v in JETS.items()}
    )[0]


SPELLINGS = [
    (
        uxx,
        "u_xx; u_{xx}; uxx; uₓₓ; d2u/dx2; d^2u/dx^2; ∂²u/∂x²; ∂2u/∂x2; d²u/dx²; d^2 u / dx^2; u_xx(x, y, t)",
    ),
    (uxx, "diff(u, x, 2); diff(u, x, x); d/dx(du/dx); ∂/∂x(∂u/∂x); d/dx u_x; d(u_x)/dx; (u_x)_x"),
    (uxy, "u_xy; u_yx; ∂²u/∂x∂y; d2u/dxdy; d^2u/(dx dy); diff(u, x, y)"),
    (ut, "du/dt; ∂u/∂t; u_t; ut"),
    (uxx + uyy, "laplace(u); lap(u); Δu; ∆u; ∇²u; ∇^2 u; div(grad(u)); ∇·∇u; div grad u; nabla^2 u"),
    (17 + 2 * 19 + 23, "Δ²u; laplace(laplace(u)); ∇⁴u; ΔΔu; Δ^2 u"),
    ((1 + x**2) * uxx + 2 * x * ux, "diff(k*u_x, x); k*u_xx + k_x*u_x; d/dx(k(x) du/dx); (k u_x)_x"),
    ((1 + x**2) * (uxx + uyy) + 2 * x * ux, "div(k*grad(u)); ∇·(k∇u); ∇.(k∇u)"),
    (2 * ux + 3 * uy, "dot((a, b), grad(u)); [2, 3]·∇u; a du/dx + b du/dy"),
    (ux**2 + uy**2, "|∇u|^2; abs(grad(u))²; grad(u)^2"),
    (3 * uxx, "3uxx; 3 u_xx; b u_xx; 3·u_xx; 3×u_xx; 3d2u/dx2"),
    (7 * uxx, "αu_xx; α u_xx"),
    (u * ux, "uu_x; u u_x; u du/dx"),
    (ux * uy * uxy + x * u, "u_xu_yu_xy + xu"),
    (2 * math.pi * x, "2πx; 2 pi x; 2*Pi*x; 2*np.pi*x; 2xπ"),
    (2 * x * y**2, "2xy^2; 2x y²; 2*x*y**2"),
    (25 * (uxx + uyy), "c²(u_xx + u_yy); c^2[u_xx + u_yy]; c**2 Δu"),
    (6, "a·b; a b; a(b); (a)(b)"),
    (math.exp(-t), "e^(-t); e^-t; exp(−t); np.exp(-t); e**(-t); Exp(-t)"),
    (2e11 + 0.5, "2E+11 + .5; 2e11\u00a0+\u00a01/2"),
    (math.log(x) + math.atan(y), "ln(x) + atan(y); log(x) + arctan(y); ln x + atan y"),
    (math.cos(x), "cos x; np.cos(x); cos[x]"),
    (math.sin(2 * x) * math.cos(y), "sin 2x cos y; sin(2x)cos(y)"),
    (math.sin(x) ** 2, "sin^2(x); sin²x; sin(x)^2"),
    (math.erf(0.4), "erf(abs(x - y)); erf(|x - y|)"),
    (u * (1 - u), "u(1 - u); u(x, y, t)*(1 - u)"),
    (-(x**2), "-x^2; -x²; 0 - x*x"),
    (512, "2^3^2"),
    (x / y * t, "x/y*t; (x/y) t"),
    (2, "where(x < y, 2, 3); where(0 < x <= 0.2 or y > 0.5, 2, 3); where((x > 0.5) & (y > 0.5), 3, 2)"),
    (y, "max(x, y); max(t, x, y)"),
]


@pytest.mark.parametrize("expected, text", [(v, s) for v, texts in SPELLINGS for s in texts.split("; ")])
def test_spelling(expected, text):
    assert value(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "text", ["y'' + 0.2(y^2 - 1) y' + y = 0", 'y" + .2(y² − 1)y′ == -y', "y″(t) + 0.2(y^2 - 1) dy/dt + y(t)"]
)
def test_primes_and_forms_of_equality(text):
    form = Problem(text, "0 ≤ t ≤ 1", ["y(0) = 1", "y'(0) = 0"], unknown="y").model.equation
    jets = {Term(0, (k,)): np.array([v]) for k, v in enumerate([2.0, 3.0, 5.0])}
    assert form.value(np.zeros((1, 1)), jets) == pytest.approx(5 + 0.2 * 3 * 3 + 2)
    assert by_order(form.partials(np.zeros((1, 1)), jets)) == pytest.approx(
        {(0,): 1 + 0.4 * 6, (1,): 0.6, (2,): 1}
    )
    assert not form.linear


NAMES = "D E I S e gamma lambda c_v pi uxx n f d du on at in sin exp diff where λ"


@pytest.mark.parametrize("name", NAMES.split())
def test_what_the_user_defines_wins(name):
    model = Problem("u = 0", BOX, parameters={name: 4}).model
    assert value(f"2*{name}*u + {name} u_x + {name}/2", model) == pytest.approx(8 * u + 4 * ux + 2)


def test_the_unknown_and_the_coordinates_may_have_any_name():
    problem = Problem("f_thetatheta + df/drho = 0", "box(rho=(1, 2), theta=(0, pi))", unknown="f")
    assert set(problem.model.equation.orders) == {(0, 2), (1, 0)}


@pytest.mark.parametrize(
    "text, message",
    [
        ("u = 1/2x", "two readings"),
        ("u = sin 2x y", "two readings"),
        ("u = sin x/2", "two readings"),
        ("u = e^2x", "two readings"),
        ("u_t = u(x, y, t - 1)", "only in a condition"),
        ("d2u/d2x = 0", "Did you mean d^2u/dx^2?"),
        ("du^2/dx^2 = 0", "Did you mean d^2u/dx^2?"),
        (r"\frac{\partial u}{\partial t} = 0", "LaTeX, which is not read"),
        ("D[u[x, t], t] == 0", "Mathematica, which is not read"),
        ("pde := diff(u(x, t), x$2) = 0", "Maple, which is not read"),
        ("u_t = v_x", "for a system, set unknown="),
        ("laplace(T) = 0", 'set unknown="T"'),
        ("∇²phi = 1", 'set unknown="phi"'),
        ("∇^2 T = 1", 'set unknown="T"'),
        ("Δtheta = 1", 'set unknown="theta"'),
        ("div(kappa*grad(T_1)) = 0", 'set unknown="T_1"'),
        ("diff(T, x, 2) = 0", 'set unknown="T"'),
        ("diff(q*u_x, x) = 0", "Give it a value as a parameter"),
        ("laplace(u) = cos(theta)", '"atan2(y, x)"'),
        (["u_t = v", "v_t = u"], "2 equations for 1 unknown"),
        ("u_t = u_x, u_y = 0", "more than one equation"),
        ("u = sinn(x)", "Did you mean 'sin'?"),
        ("laplce(u) = 0", "Did you mean 'laplace'?"),
        ("u_t = kapa*u_xx", "Did you mean 'kappa'?"),
        ("u_t = kappax", "Did you mean 'kappa*x'?"),
        ("u_zz = 0", "coordinates are x, y, t"),
        ("u'' = 0", "primes need a domain with one coordinate"),
        ("u_n = 0", "only in a condition"),
        ("laplace(u) = f", "give `exact`"),
        ("u = (x", "never closed"),
        ("u = x)", "never opened"),
        ("u = 1 + 9*(x > 0.4)", "a comparison is not a number"),
        ("u = 0,5", "decimals with a point"),
        ("u = Δt", "Δ is the Laplacian"),
        ("u = 2 3", "operator is missing"),
        ("grad(u) = 0", "vector"),
        ("x = 1", "does not involve the unknown"),
        ("u = __import__('os').getcwd()", "has no meaning"),
        ("u = 1/0", "divides by zero"),
        ("u = sqrt(-1)", "this is complex"),
        ("u = log(x - 2)", "log(x - 2) is NaN at x = "),
        ("u = 9^9^9^9", "limit of 1000"),
        ("u = ((9^999)^999)^999", "not a finite"),
        ("u = ((9*x)^300)^999", "not a finite"),
        ("u = exp(exp(exp(9)))", "not a finite"),
        ("u = 1e999", "too large"),
        ("u_xxxxx = 0", "order 4"),
        ("Δ^3 u = 0", "order 4"),
        pytest.param("u = " + "(" * 10_000, "limit is 10000", id="length"),
        pytest.param("u = " + "(" * 4000 + "x" + ")" * 4000, "limit of 40", id="brackets"),
        pytest.param("u = " + "sin " * 2000 + "x", "limit of 40", id="functions"),
        pytest.param("u = " + "999999999999999*" * 600 + "1", "not a finite", id="product"),
        pytest.param("u = " + "π" * 9000, "50 characters", id="name"),
        pytest.param("u = " + "x^" * 2000 + "x", "limit of 40", id="powers"),
        pytest.param("u = " + "Δ" * 2000 + "x", "limit of 40", id="operators"),
        pytest.param("u = where(" + "x<1 or " * 1200 + "x<1, 1, 2)", "limit of", id="tests"),
    ],
)
def test_message(text, message):
    with pytest.raises(ProblemError, match=re.escape(message)):
        Problem(text, BOX, parameters={"kappa": 1})


@pytest.mark.parametrize(
    "text, message",
    [
        ("y^(4) = 1", "two readings"),
        ("y' = -2yx", "two readings"),
        ("y' = y(x - 1)", "two readings"),
        ("ky' = 1", "Did you mean 'k*y'?"),
    ],
)
def test_message_for_an_ordinary_equation(text, message):
    with pytest.raises(ProblemError, match=re.escape(message)):
        Problem(text, "0 < x < 1", unknown="y", parameters={"k": 1})


@pytest.mark.parametrize("text", ["a(x)", "k(y)", "k(0)", "k(x - t)", "u(0)"])
def test_what_could_be_a_call_is_not_taken_for_a_product(text):
    with pytest.raises(ProblemError, match="two readings"):
        MODEL.form(text)


def test_a_typo_is_pointed_at():
    with pytest.raises(ProblemError) as refusal:
        Problem("u_t = 2*sinn(x)", BOX)
    assert str(refusal.value).splitlines()[1:] == ["    u_t = 2*sinn(x)", "            ^^^^"]


@pytest.mark.parametrize(
    "parameters, message",
    [
        ({"a": "b", "b": "a + 1"}, "in terms of itself"),
        ({"a": "sinn(x)"}, "In the parameter 'a'"),
        ({"a": math.nan}, "'a' must be finite"),
        ({"a": 10**400}, "'a' must be finite"),
        ({"a": [1]}, "'a' must be a number"),
        ({"x": 1}, "both a coordinate and a parameter"),
        ({"a b": 1}, "one name"),
        ({"p0": "x"} | {f"p{i + 1}": f"sin(p{i}) + cos(p{i})" for i in range(60)}, "limit of"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(ProblemError, match=message):
        Problem("u = 0", BOX, parameters=parameters)


def test_data_is_refused_where_it_is_infinite_but_a_wild_iterate_is_not():
    form, points = MODEL.form("exp(u) + 1/x"), np.array([[0.5, 0, 0], [0, 0.25, 0]])
    with pytest.raises(ProblemError, match="1/x is infinite at x = 0, y = 0.25, t = 0"):
        form.value(points, {Term(0, (0, 0, 0)): np.zeros(2)})
    assert form.value(points[:1], {Term(0, (0, 0, 0)): np.array([1e9])})[0] == np.inf


def test_nothing_is_rewritten_into_an_overflow_or_a_division_by_zero():
    assert value("exp(4000*x - 1200.0)") == pytest.approx(1)
    model = Problem("u = 0", "box(x=(0, 1))", parameters={"p": 3}).model
    assert model.form("u^p").partials(np.zeros((1, 1)), {(0, (0,)): np.zeros(1)})[0, (0,)] == 0


@pytest.mark.parametrize(
    "text, linear",
    [
        ("k*u_xx + x*u - 1", True),
        ("where(x < 0.5, u, 2*u_x)", True),
        ("u*u_x", False),
        ("abs(u)", False),
        ("sign(u)", False),
    ],
)
def test_linearity(text, linear):
    assert MODEL.form(text).linear == linear


def test_python_functions_as_parameters(tmp_path):
    parameters = {"k": lambda y: 2 * y, "q": lambda a, b, c: a + c}
    problem = Problem("u_t = k*laplace(u) + q", BOX, parameters=parameters)
    assert value("k*u + q", problem.model) == pytest.approx(2 * y * u + x + t)
    with pytest.raises(ProblemError, match="derivative of 'k' is needed"):
        problem.replace(equation="u_t = div(k*grad(u))")
    with pytest.raises(ProblemError, match="'k' is a Python function"):
        problem.save(tmp_path / "p.toml")
    with pytest.raises(ProblemError, match="parameter 'k' must take arrays"):
        problem.replace(parameters=parameters | {"k": lambda x: math.sin(x)})


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name != "delta"])
def test_each_function_has_the_slope_of_its_values(name):
    argument = "x + 1" if name.endswith("cosh") else "x"
    call = f"{name}({argument})" if FUNCTIONS[name][0] == 1 else f"{name}(1, {argument})"
    model = Problem("u = 0", "box(x=(0.28, 0.32))").model
    around = model.form(call).value(np.array([[x - 1e-6], [x + 1e-6]]), {})
    slope = model.form(f"diff({call}, x)").value(np.array([[x]]), {})[0]
    assert slope == pytest.approx(np.diff(around)[0] / 2e-6, rel=1e-7, abs=1e-8)


def test_activations():
    z = np.linspace(-2, 2, 6).reshape(2, 3)
    assert derivatives("sine", 3)[3](z) == pytest.approx(-np.cos(z))
    assert derivatives("gaussian", 2)[2](z) == pytest.approx((4 * z**2 - 2) * np.exp(-(z**2)))
    assert derivatives("z^2", 2)[2](z) == pytest.approx(np.full((2, 3), 2))
    for text, message in [("tanhh", "Did you mean 'tanh'"), ("1", "depend on z"), ("log(z)", "finite")]:
        with pytest.raises(ProblemError, match=message):
            derivatives(text, 1)


X, Y = sympy.symbols("x y")
TREES = st.recursive(
    st.sampled_from([X, Y, sympy.pi, sympy.Integer(2), sympy.Rational(1, 3)]),
    lambda part: (
        st.builds(lambda f, a: f(a), st.sampled_from([sympy.sin, sympy.tanh, sympy.atan, sympy.erf]), part)
        | st.builds(lambda f, a, b: f(a, b), st.sampled_from([sympy.Add, sympy.Mul]), part, part)
        | st.builds(lambda a, b: a - b / sympy.sqrt(1 + a**2), part, part)
    ),
    max_leaves=6,
)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(TREES)
def test_values_and_derivatives_agree_with_sympy(tree):
    for text, reference in [(f"{tree}", tree), (f"diff({tree}, x, y)", tree.diff(X, Y))]:
        assert value(text) == pytest.approx(float(reference.subs({X: x, Y: y})), rel=1e-10, abs=1e-12)


WORDS = "u u_x u_n x t k 0 1 2.5 ( ) [ ] , + - * / ^ = < ' | sin where diff Δ ∇ d/dx on at and or left disk"


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(WORDS.split()), min_size=1, max_size=10).map(" ".join), st.integers(0, 3))
def test_any_text_is_read_or_refused(text, field):
    fields = [
        {"equation": text},
        {"domain": text},
        {"conditions": [text]},
        {"conditions": [f"u = 0 on {text}"]},
    ]
    try:
        problem = Problem(**{"equation": "u = 0", "domain": BOX, "parameters": {"k": 1}} | fields[field])
    except ProblemError as refusal:
        assert len(str(refusal)) > 15
    else:
        assert "<" not in "".join(understood(problem.model))

"""Reading a name that is not simply defined: a derivative, a product, a Greek letter or a typo."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import product

from ..symbolic.functions import FUNCTIONS
from ..symbolic.scope import Scope
from .arithmetic import INFINITY
from .tokens import SUPERSCRIPTS

LAPLACIANS = ("laplace", "lap", "laplacian", "Δ")
OPERATORS = (*LAPLACIANS, "grad", "nabla", "div", "diff", "dot", "where")
PARTS = ("re", "im", "conj", "arg")
PI = ("pi", "Pi", "PI", "π")


def as_pieces(word: str, pieces: Iterable[str]) -> list[str] | None:
    """The word as a run of the given pieces, longest first, or None."""
    pattern = "|".join(map(re.escape, sorted(filter(None, pieces), key=len, reverse=True)))
    found = re.findall(pattern, word) if pattern else []
    return found if word and "".join(found) == word else None


def defined(scope: Scope, name: str) -> str | None:
    """The user's name that this one stands for: itself, or `lambda` for λ."""
    if scope.defines(name):
        return name
    letter = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(name[:1] or " ", ""))
    if not letter:
        return None
    word = letter[2].lower().replace("lamda", "lambda")
    word = (word if letter[1] == "SMALL" else word.title()) + name[1:]
    return word if scope.defines(word) else None


def directions(scope: Scope, word: str) -> list[int | None] | None:
    """The axes that a subscript such as `xxy` names, with None for the normal."""
    letters = as_pieces(word, [*scope.coordinates, "n"])
    if letters is None:
        return None
    return [scope.coordinates.index(c) if c in scope.coordinates else None for c in letters]


def subscripted(scope: Scope, name: str) -> tuple[str, list[int | None]] | None:
    """Read u_xx, uxx, or k_x for a parameter k that varies, as a name and the directions to differentiate."""
    stem, _, word = name.rpartition("_")
    varying = stem in scope.parameters and not isinstance(scope.parameters[stem], int | float)
    if not (varying or stem in scope.unknowns):
        stem = max((u for u in scope.unknowns if name.startswith(u)), key=len, default="")
        word = name[len(stem) :]
    axes = directions(scope, word)
    return (stem, axes) if stem and axes else None


def factors(scope: Scope, name: str, primed: bool) -> list[str] | None:
    """Read xy, πx, αu_xx or uu_x as a product; but not kx, which may be a forgotten parameter."""
    unknowns, greek = scope.unknowns, [c for c in name if c == "π" or (not c.isascii() and defined(scope, c))]
    if len(name) > 1 and name[0] in greek:
        return [name[0], name[1:]]
    for u in unknowns:
        if primed and name.endswith(u) and name[: -len(u)] in unknowns:
            return [name[: -len(u)], u]
        cut = name.find(f"{u}_", 1)
        if cut > 0 and (
            name[:cut] in (*unknowns, *scope.coordinates)
            or ("_" in name[:cut] and subscripted(scope, name[:cut]))
        ):
            return [name[:cut], name[cut:]]
    pieces = as_pieces(name, [*unknowns, *scope.coordinates, *greek])
    plain = pieces and len(set(pieces)) == len(pieces) > 1 and not set(unknowns) & set(pieces[:-1])
    return pieces if plain else None


def closest(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known word, or nothing."""
    word, lowered = word[:50].lower(), {name.lower(): name for name in known}
    alike = [name for name in lowered if name[:1] == word[:1] and abs(len(name) - len(word)) < 4]
    matches = difflib.get_close_matches(word, lowered, 1, 0.75) or difflib.get_close_matches(word, alike, 1)
    return f" Did you mean '{lowered[matches[0]]}'?" if matches else ""


_NOT_FINITE = "is not a finite number. It can only name an infinite end of a domain such as 0 < x < inf."
_POINT_SOURCE = (
    "is not defined. For a point source write delta(x - a), or in the plane delta(x - a)*delta(y - b); a "
    "parameter needs a value."
)
_INSTEAD = {  # what to write for functions of other programs, by their names without a final 1 or 1d
    **dict.fromkeys(("summation", "series"), " Write sum(sin(n*x)/n, n, 1, 50)."),
    **dict.fromkeys(("interp", "interpolate"), " Write interp(t, [0, 1, 2], [25, 30, 28])."),
    **dict.fromkeys(("integrate", "int"), " In a condition, write integral(u) = 1."),
    **dict.fromkeys(("piecewise", "if", "ifelse"), " Write where(x < 0, 1, 2)."),
    **dict.fromkeys(("pow", "power"), " Write a^b."),
    **dict.fromkeys(("real", "imag", "conjugate", "angle"), " Write re(z), im(z), conj(z) or arg(z)."),
}
_EXACT = "is not defined. Give it as a parameter, or give `exact` to work it out from."
_ANGLE = 'is not defined. Give it as a parameter: a number, or an angle such as "atan2(y, x)".'
ONLY_ON_A_BOUNDARY = "has a meaning only in a condition on a boundary in space, or in integrate(..., on=...)."
_EIGENVALUE = (
    "is not defined. Give it a value as a parameter. If it is an eigenvalue, give it the value to look near, "
    "such as 0, and pass its name to lse.eigen or open the Modes tab."
)
_ADVICE = {
    "exact": "needs a problem with an `exact`, and has a meaning only in an expression of its solution.",
    **dict.fromkeys(INFINITY, _NOT_FINITE),
    **dict.fromkeys(("nan", "NaN"), "is not a finite number."),
    **dict.fromkeys(("δ", "delta", "DiracDelta", "dirac"), _POINT_SOURCE),
    **dict.fromkeys(("f", "g"), _EXACT),
    **dict.fromkeys("ij", "is not defined. A parameter needs a value. The imaginary unit is I, or 1j."),
    **dict.fromkeys(("λ", "lambda", "lam", "lamda"), _EIGENVALUE),
    "r": 'is not defined. Give it as a parameter: a number, or a radius such as "sqrt(x^2 + y^2)".',
    **dict.fromkeys(("theta", "θ"), _ANGLE),
    "everywhere": "is not a place. Write `on boundary`, or `elsewhere` for the rest of it.",
    "initially": "is not a place. Name the time, as in `at t = 0`.",
}


def why_undefined(scope: Scope, name: str, differentiated: bool, called: bool) -> str:
    """Why a name means nothing, and what was probably meant."""
    u, coordinates = scope.unknown, ", ".join(scope.coordinates)
    stem, _, word = name.rpartition("_")
    mine = [*scope.unknowns, *scope.coordinates, *scope.parameters]
    for v, c, k, mark in product(scope.unknowns, scope.coordinates, (1, 2), ("_", "")):
        mine.append(f"{v}{mark}{c * k}")
    if stem in scope.unknowns:
        return (
            f"'{name}' is no derivative of {stem}: the domain's coordinates are {coordinates}. "
            "The domain names them, as in box(x=(0, 1), t=(0, 1))."
        )
    if name in _ADVICE and not differentiated:
        return f"'{name}' {_ADVICE[name]}"
    pieces, subscript = as_pieces(name, [*mine, "pi"]), stem and directions(scope, word)
    if called and len(name) > 1 and not (differentiated or pieces or subscript):
        hint = _INSTEAD.get(name.lower().rstrip("0123456789d")) or closest(name, [*FUNCTIONS, *OPERATORS])
        listed = (
            " The page on problem text lists the functions. For a product, define it and put * before "
            "the bracket."
        )
        return f"'{name}' is not a known function.{hint or listed}"
    if name[0] == "λ" or name.startswith("lambda"):
        return f"'{name}' {_EIGENVALUE}"
    if pieces:
        return f"'{name}' is not defined. Did you mean '{'*'.join(pieces)}'?"
    if u and stem == "n" and word in scope.coordinates and stem not in scope.parameters:
        return f"'{name}' is part of the normal, which {ONLY_ON_A_BOUNDARY}"
    if u and subscript and stem not in scope.parameters:
        return second_unknown(scope, stem)
    if u and differentiated:
        return second_unknown(scope, name)
    if (pieces := as_pieces(name, [*mine, *FUNCTIONS])) and len(pieces) == 2 and pieces[0] in FUNCTIONS:
        return f"'{name}' is not defined. Did you mean '{pieces[0]}({pieces[1]})'?"
    hint = closest(name, [*FUNCTIONS, *OPERATORS, "pi", *mine]) or " Give it a value as a parameter."
    if u and "?" not in hint:
        hint += f" The coordinates are {coordinates}, and {_unknowns(scope)}."
    return f"'{name}' is not defined.{hint}"


def second_unknown(scope: Scope, name: str) -> str:
    both = ", ".join(f'"{u}"' for u in (*scope.unknowns, name))
    alone = f'if it is the only one, set unknown="{name}"; ' * (len(scope.unknowns) == 1)
    return (
        f"'{name}' is differentiated, but {_unknowns(scope)}. List it among the unknowns: {alone}"
        f"for a system, set unknown=[{both}] and give an equation for each."
    )


def _unknowns(scope: Scope) -> str:
    listed = ", ".join(map(repr, scope.unknowns))
    return f"the unknown is {listed}" if len(scope.unknowns) == 1 else f"the unknowns are {listed}"


_COUNT = r"(?:\^?[0-9]|[²³⁴])"


def fraction(scope: Scope) -> re.Pattern[str]:
    """The pattern of d2u/dx2, ∂²u/∂x∂y and d/dx, and of their usual misspellings."""
    return re.compile(
        rf"[d∂](?P<count>{_COUNT})?\s*(?P<name>[^\W\d²³⁴][^\W²³⁴]*)?(?P<late>\^[0-9]|[²³⁴])?\s*/\s*"
        rf"(?P<open>\()?(?P<below>(?:\s*{_below(scope.coordinates)}){{1,9}})(?![^\W²³⁴])(?(open)\))"
    )


def trailing(scope: Scope) -> re.Pattern[str]:
    """The pattern of the /dx that ends d(...)/dx."""
    return re.compile(rf"/\s*{_below(scope.coordinates)}(?!\w)")


def _below(coordinates: Sequence[str]) -> str:
    names = "|".join(map(re.escape, sorted([*coordinates, "n"], key=len, reverse=True)))
    return rf"(?:∂\s*|d)({_COUNT})?({names})({_COUNT})?"


def read_fraction(scope: Scope, match: re.Match[str]) -> tuple[list[int | None], str | None]:
    """A fraction's directions, and its likely spelling if it is misspelt."""

    def count(text: str | None) -> int:
        return int(text.translate(SUPERSCRIPTS).lstrip("^")) if text else 1

    below = re.findall(_below(scope.coordinates), match["below"])
    counts = [(name, count(early or late)) for early, name, late in below]
    total = sum(k for _, k in counts)
    axes = directions(scope, "".join(name * k for name, k in counts)) or []
    if total == count(match["count"]) and not match["late"] and not any(early for early, _, _ in below):
        return axes, None
    if len(counts) == 1:
        total = max(total, count(match["count"]), count(match["late"]))
        counts = [(counts[0][0], total)]
    right = "".join(f"d{name}" + (f"^{k}" if k > 1 else "") for name, k in counts)
    return axes, f"d{f'^{total}' if total > 1 else ''}{match['name'] or ''}/{right}"

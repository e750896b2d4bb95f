"""Expressions as LaTeX and as plain text.

Only parsed trees are printed, never the user's text, and names hold only letters, digits and underscores.
So nothing typed can become a LaTeX command or an HTML tag.
"""

from collections.abc import Sequence

from sympy import Add, Expr, Symbol
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.str import StrPrinter

from .functions import Call, column, exp, interp, less, less_equal
from .scope import Scope, Site
from .symbols import Infinite, Normal, Unknown, extent, unknowns_in

LONGEST_SUM = 20  # of a longer one, only the leading terms are shown
_CAPITALS = ("Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega")
_TEMPLATES = {
    "exp": "e^{{{}}}",
    "delta": r"\delta\left({}\right)",
    "integral": r"\int_\Omega {}",
    **dict.fromkeys(("abs", "modulus"), r"\left|{}\right|"),
    "conj": r"\overline{{{}}}",
    "floor": r"\left\lfloor {}\right\rfloor",
    "less": r"{} \lt {}",
    "less_equal": r"{} \le {}",
    "both": r"{} \text{{ and }} {}",
    "either": r"\left({} \text{{ or }} {}\right)",
    "where": r"\left\{{\begin{{array}}{{l}} {1} \text{{ if }} {0} "
    r"\\ {2} \text{{ otherwise}} \end{{array}}\right.",
}


def latex_number(value: float) -> str:
    mantissa, _, exponent = f"{value + 0.0:.10g}".partition("e")
    if not exponent:
        return mantissa
    return ("" if mantissa == "1" else rf"{mantissa} \cdot ") + f"10^{{{int(exponent)}}}"


def latex_name(text: str) -> str:
    stem, *subscripts = filter(None, text.split("_"))
    if subscripts:
        return f"{latex_name(stem)}_{{{','.join(map(latex_name, subscripts))}}}"
    if (stem in greek_letters_set and stem != "omicron") or stem in _CAPITALS:
        return f"{{\\{stem}}}"
    return stem if len(stem) == 1 else rf"\mathrm{{{stem}}}"


class _Latex(LatexPrinter):
    def __init__(self, scope: Scope, sites: Sequence[Site]) -> None:
        super().__init__()
        self.scope, self.sites = scope, sites

    def _as_ordered_terms(self, total: Expr, order: object = None) -> list[Expr]:
        """As a textbook has them: time derivatives, then the highest in space, and the data last."""

        def rank(term: Expr) -> tuple[int, ...]:
            time = self.scope.time
            ranks = [
                (0 if time is None else -j.order[time], -sum(j.order) - j.normal, *(-k for k in j.order))
                for j in unknowns_in(term)
            ]
            return min(ranks, default=(1,))

        terms = sorted(total.as_ordered_terms(), key=rank)
        flipped = len(terms) == 2 and terms[1].is_Number and terms[0].as_coeff_Mul()[0] < 0 < terms[1]
        return terms[::-1] if flipped else terms  # 1 - u, not -u + 1

    def _print_Add(self, total: Expr, order: object = None) -> str:
        if len(total.args) <= LONGEST_SUM:
            return super()._print_Add(total)
        first = sorted(total.args, key=lambda term: (not unknowns_in(term), -abs(term.as_coeff_Mul()[0])))[:4]
        return rf"{self._print(Add(*first))} + \dots \text{{ ({len(total.args)} terms)}}"

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        return f"n_{{{latex_name(symbol.name)}}}" if isinstance(symbol, Normal) else latex_name(symbol.name)

    def _print_Float(self, value: Expr) -> str:
        return latex_number(float(value))

    def _print_Infinite(self, end: Symbol) -> str:
        return end.name.lstrip("+").replace("∞", r"\infty")

    def _site(self, axis: int, value: float | None) -> str:
        ends = {self.scope.parameters.get(name): Infinite(name) for name in ("+∞", "-∞")}
        if value is None:
            return latex_name(self.scope.coordinates[axis])
        return (
            self._print(ends[value]) if axis == self.scope.endless and value in ends else latex_number(value)
        )

    def _print_Unknown(self, jet: Unknown) -> str:
        coordinates = [latex_name(c) for c in self.scope.coordinates]
        below = "".join(c * k for c, k in zip(coordinates, jet.order, strict=True)) + "n" * jet.normal
        text = latex_name(self.scope.unknowns[jet.term.unknown])
        if below:
            text = f"{{{text}}}_{{{below}}}" if "_" in text else f"{text}_{{{below}}}"
        if not jet.site:
            return text
        return f"{text}({', '.join(self._site(*each) for each in enumerate(self.sites[jet.site - 1]))})"

    def _print_Mul(self, product: Expr) -> str:
        """Names of several letters get a space between them, or they would read as one."""
        names = [s.name for s in product.free_symbols if not isinstance(s, Unknown)]
        names += [self.scope.unknowns[jet.term.unknown] for jet in unknowns_in(product)]
        if not any(r"\mathrm" in latex_name(name) for name in names):
            return super()._print_Mul(product)
        before, self._settings["mul_symbol_latex"] = self._settings["mul_symbol_latex"], r" \, "
        text, self._settings["mul_symbol_latex"] = super()._print_Mul(product), before
        return text

    def _print_Pow(self, power: Expr) -> str:
        if isinstance(power.base, exp) and power.exp.is_Rational and power.exp != -1:
            return self._print(power.base.func(power.base.args[0] * power.exp))
        return super()._print_Pow(power)

    def _print(self, expression: Expr, **options: object) -> str:
        if not isinstance(expression, Call):
            return super()._print(expression, **options)
        if isinstance(expression, interp):
            return rf"\operatorname{{table}}\left({self._print(expression.args[1])}\right)"
        if isinstance(expression, column):
            return r"\dots"
        function, parts = type(expression).__name__, [self._print(part) for part in expression.args]
        if function in _TEMPLATES:
            return (
                "e" if (function, parts) == ("exp", ["1"]) else f"{{{_TEMPLATES[function].format(*parts)}}}"
            )
        return rf"\operatorname{{{function.replace('log', 'ln')}}}\left({', '.join(parts)}\right)"


class _Text(StrPrinter):
    def _print(self, expression: Expr, **options: object) -> str:
        if isinstance(expression, (less, less_equal)):
            return (" < " if isinstance(expression, less) else " <= ").join(map(self._print, expression.args))
        if isinstance(expression, interp):
            return f"interp({self._print(expression.args[1])}, ...)"
        if isinstance(expression, column):
            return "..."
        if isinstance(expression, Call):
            return f"{type(expression).__name__}({', '.join(map(self._print, expression.args))})"
        if getattr(expression, "is_Float", False):
            return f"{float(expression):.10g}"
        return super()._print(expression, **options)


def as_latex(expression: Expr, scope: Scope, sites: Sequence[Site] = ()) -> str:
    return _Latex(scope, sites).doprint(expression)


def as_text(expression: Expr) -> str:
    """A short form, for a message."""
    if extent(expression)[0] > 200:
        return "a long expression"
    text = _Text().doprint(expression).replace("**", "^")
    return text if len(text) <= 120 else text[:117] + "..."

"""The grammar of sums, products, powers and comparisons, by recursive descent.

sum      = product {("+" | "-") product}
product  = signed {("*" | "/") signed | power}
signed   = {"+" | "-"} power
power    = atom ["^" signed]
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from sympy import Expr

from ... import limits
from ...errors import ProblemError
from ...geometry.edges import Point
from ..symbolic.functions import FUNCTIONS, HALF, ONE, both, either, less, less_equal
from ..symbolic.scope import Scope
from ..symbolic.symbols import I, Infinite, varies
from . import algebra
from .algebra import Value
from .cursor import Cursor
from .tokens import Source, Token

T = TypeVar("T")
KEYWORDS = ("on", "at", "for", "when", "if", "and", "or", "in", "elsewhere", "otherwise")
INFINITY = ("inf", "Inf", "infinity", "Infinity", "oo", "∞")
INEQUALITIES = ("<", "<=", ">", ">=")


class Vertex(NamedTuple):
    """A polygon's vertex, between the positions at which its text starts and ends."""

    start: int
    point: Point
    end: int


class Arithmetic(Cursor):
    """All of an expression's grammar except what names mean, which a subclass gives in `named`."""

    def __init__(self, source: Source, scope: Scope, domain: bool = False, depth: int = 0) -> None:
        super().__init__(source, domain, depth)
        self.scope = scope
        self.in_bars = False

    def named(self) -> Value:
        raise NotImplementedError

    def imaginary_suffix(self) -> bool:
        """Take the j of 2j, if it comes next and has no other meaning."""
        return bool(self.keyword("j"))

    def do(self, since: Token, operation: Callable[..., T], *operands: Any) -> T:
        """Carry out an operation; if it refuses, point at the text that asked for it."""
        try:
            return operation(*operands)
        except ProblemError as refusal:
            self.fail(str(refusal), since)

    def since(self, token: Token) -> str:
        """The text from this token to the last one read."""
        return self.source.text[token.start : self.previous.end][:60]

    def remark(self, typed: str, reading: str, other: str) -> None:
        """Note which of two readings was taken, of text that is accepted all the same."""
        self.scope.readings[
            f"In {self.source.label}: '{typed}' has two readings, and is read as {reading}. {other}"
        ] = None

    def keyword(self, *words: str) -> Token | None:
        return None if self.scope.defines(self.token.text) else self.take(*words)

    def scalar(self) -> Expr:
        return self.do(self.token, algebra.scalar, self.sum())

    def constant(self) -> float:
        """A number that the numeric parameters fix."""
        start, signed = self.token, self.sees("-")
        number, after = self.ahead(signed), self.ahead(signed + 1)
        if number.kind == "number" and after.text in (",", ")") and float(number.text) < 1e300:
            self.index += 1 + signed  # the short way, for the thousands of numbers in an outline
            return -float(number.text) if signed else float(number.text)
        return self.fixed(self.scalar(), start)

    def pair(self) -> Point:
        if not self.sees("(", "["):
            self.unexpected("a pair of numbers such as (0, 1)")
        self.advance()
        first = self.constant()
        self.expect(",")
        second = self.constant()
        self.expect(")", "]")
        return first, second

    def centred(self, usage: str, count: int, names: tuple[str, ...] = ("radius", "r")) -> tuple[Any, float]:
        """A round shape's centre, which has so many coordinates, and its first size."""
        if self.take("centre", "center"):
            self.expect("=")
        centre = [self.constant()] if self.take("(", "[") else []
        while centre and self.take(","):
            centre.append(self.constant())
        if len(centre) != count or not self.take(")", "]"):
            self.fail(usage)
        return tuple(centre), self.size(usage, names)

    def size(self, usage: str, names: tuple[str, ...]) -> float:
        """A shape's next number, which may be given by one of these names."""
        if not self.take(","):
            self.fail(usage)
        if self.ahead(1).text == "=":
            self.expect(*names)
            self.advance()
        return self.constant()

    def vertices(self) -> list[Vertex]:
        listed = self.take("[") if self.ahead(1).text in ("(", "[") else None
        vertices: list[Vertex] = []
        while not vertices or (self.take(",") and not self.sees(")", "]")):
            if len(vertices) > limits.VERTICES:
                self.fail(f"there are more vertices than the limit of {limits.VERTICES}.")
            vertices.append(Vertex(self.token.start, self.pair(), self.previous.end))
        if listed:
            self.close(listed)
        return vertices

    def fixed(self, value: Expr, start: Token) -> float:
        if varies(value):
            self.fail("this must be a number, or an expression of numeric parameters.", start)
        number = self.do(start, self.scope.number, value)
        if not abs(number) < 1e300:
            self.fail("this is not a finite number.", start)
        return number

    def sum(self) -> Value:
        start, terms = self.token, [self.product()]
        while self.sees("+", "-"):
            terms.append(self.product())
        return terms[0] if len(terms) == 1 else self.do(start, algebra.add, terms)

    def product(self) -> Value:
        start, factors, divided = self.token, [self.signed()], False
        while True:
            if sign := self.take("*", "·", "×", "/"):
                factor, divided = self.signed(), sign.text == "/"
                factors.append(self.do(sign, algebra.power, factor, -ONE) if divided else factor)
            elif not self.at_factor():
                return factors[0] if len(factors) == 1 else self.do(start, algebra.multiply, factors)
            elif divided:
                self.fail("a/b c has two readings. Add brackets: (a/b)*c or a/(b*c).")
            elif self.token.kind == "number":
                self.fail("an operator is missing before this number.")
            else:
                factors.append(self.power())

    def at_factor(self) -> bool:
        """Whether the next token would start another factor of a product that has no sign."""
        token = self.token
        if token.kind == "name":
            if token.text == "where" and self.ahead(1).text != "(":
                return self.scope.defines("where")
            return token.text not in KEYWORDS or self.scope.defines(token.text)
        bar = self.sees("|") and not self.in_bars
        return token.kind == "number" or bar or self.sees("(", "[", "∂", "∇", "Δ", "√", "∞")

    def signed(self) -> Value:
        start, negative = self.token, False
        while sign := self.take("+", "-"):
            negative ^= sign.text == "-"
        if (end := "-∞" if negative else "+∞") in self.scope.parameters and self.keyword(*INFINITY):
            return Infinite(end)
        value = self.power()
        return self.do(start, algebra.multiply, [-ONE, value]) if negative else value

    def power(self) -> Value:
        with self.nested():
            start, base = self.token, self.atom()
            exponent = self.exponent()
            if exponent is None:
                return base
            if base == algebra.E and self.previous.kind == "number" and self.touching and self.at_factor():
                self.fail("e^a b has two readings. Add brackets: e^(a*b) or (e^a)*b.")
            return self.do(start, algebra.power, base, exponent)

    def exponent(self) -> Value | None:
        if self.token.kind == "raised":
            token = self.advance()
            size = self.do(token, algebra.numeral, token.text.lstrip("-"))
            return -size if token.text.startswith("-") else size
        return self.signed() if self.take("^") else None

    def atom(self) -> Value:
        start = self.token
        if start.kind == "number":
            number = self.do(start, algebra.numeral, self.advance().text)
            return number * I if self.touching and self.imaginary_suffix() else number
        if self.sees("(", "["):
            items = self.arguments()
            return items[0] if len(items) == 1 else tuple(self.do(start, algebra.scalar, i) for i in items)
        if self.take("|"):
            outer, self.in_bars = self.in_bars, True
            value = self.sum()
            self.in_bars = outer
            self.expect("|")
            return self.do(start, algebra.magnitude, self.scope, value)
        if self.take("√"):
            return self.do(start, algebra.power, self.operand(start), HALF)
        if not self.at_factor():
            self.unexpected("a number, a name or a bracket")
        return self.named()

    def arguments(self) -> list[Value]:
        opening = self.expect("(", "[")
        outer, self.in_bars = self.in_bars, False
        items = [self.sum()]
        while self.take(","):
            items.append(self.sum())
        if self.sees(*INEQUALITIES):
            self.fail("a comparison is not a number. For 1 where it holds, write as in where(x < 0.5, 1, 0).")
        self.in_bars = outer
        self.close(opening)
        return items

    def operand(self, function: Token) -> Value:
        """What a function of one argument acts on: a bracket, or the 2x of `sin 2x`."""
        if self.sees("(", "["):
            items = self.arguments()
            if len(items) > 1:
                hint = " A point source is delta(x - a)*delta(y - b)." * (function.text == "delta")
                self.fail(f"{function.text} takes one argument.{hint}", function)
            return items[0]
        if not self.at_factor():
            self.fail(f"{function.text} needs an argument, as in {function.text}(x).", function)
        factors = [self.power()]
        while self.touching and self.token.kind == "name" and self.at_factor() and not self.at_function():
            factors.append(self.power())
        value = self.do(function, algebra.multiply, factors)
        if function.text == "√" and len(factors) > 1:
            typed = self.since(function)
            self.remark(typed, f"sqrt({typed[1:].strip()})", "Add brackets to say how far the root reaches.")
        open_ended = self.sees("/") or (
            self.sees("*") and not varies(self.do(function, algebra.scalar, value))
        )
        if open_ended or (self.at_factor() and not self.at_function()):
            self.advance()
            self.fail(f"this has two readings. Add brackets round the argument of {function.text}.", function)
        return value

    def at_function(self) -> bool:
        return self.token.text in FUNCTIONS and not self.scope.defines(self.token.text)

    def test(self) -> Expr:
        """Inequalities joined by `and` and `or`: the first argument of where(...)."""
        test = self._all()
        while sign := self.keyword("or") or self.take("|"):
            test = self.do(sign, algebra.apply, either, [test, self._all()])
        return test

    def _all(self) -> Expr:
        test = self.inequalities()
        while sign := self.keyword("and") or self.take("&"):
            test = self.do(sign, algebra.apply, both, [test, self.inequalities()])
        return test

    def inequalities(self) -> Expr:
        if self.at_bracketed_test():
            with self.nested():
                opening, test = self.advance(), self.test()
                self.close(opening)
                return test
        left, test = self.scalar(), None
        while sign := self.take(*INEQUALITIES):
            right = self.scalar()
            pair = (left, right) if "<" in sign.text else (right, left)
            link = (less_equal if "=" in sign.text else less)(*pair)
            left, test = right, link if test is None else self.do(sign, algebra.apply, both, [test, link])
        return self.unexpected("<, <=, > or >=") if test is None else test

    def at_bracketed_test(self) -> bool:
        """Whether the next bracket holds a comparison, as in (x < 0), and not a number, as in (x + 1) < 0."""
        calls: list[bool] = []  # for each bracket still open, whether it holds a function's arguments
        for steps in range(len(self.tokens) - self.index):
            before, token = self.ahead(steps - 1), self.ahead(steps)
            if token.text in ("(", "["):
                calls.append(bool(calls) and before.text == "where")
            elif token.text in (")", "]") and calls:
                calls.pop()
            if not calls:
                break
            if token.text in (*INEQUALITIES, "=") and not any(calls):
                return True
        return False

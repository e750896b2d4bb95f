"""The grammar of names: the unknown and its derivatives, parameters, functions and vector calculus."""

import sympy
from sympy import Expr

from ... import limits
from ..symbolic.calculus import derivative
from ..symbolic.functions import FUNCTIONS, integral, where
from ..symbolic.scope import Scope, Site
from ..symbolic.symbols import (
    Coordinate,
    Derived,
    I,
    Infinite,
    Normal,
    Supplied,
    Unknown,
    has,
    leaves,
    plain,
    unknowns_in,
    varies,
)
from . import algebra, curves, names
from .algebra import Value
from .arithmetic import Arithmetic
from .tokens import Source, Token


class Parser(Arithmetic):
    """Reads expressions.

    `derived` is the name, if any, that the exact solution may define. `sites` is a list when the text is a
    condition: there u(0, t) is a value of u, whose place is added to the list. u_n and n_x have a meaning
    there, and wherever else `normals` is set.
    """

    def __init__(
        self,
        source: Source,
        scope: Scope,
        *,
        derived: str | None = None,
        sites: list[Site] | None = None,
        normals: bool = False,
        domain: bool = False,
        depth: int = 0,
    ) -> None:
        super().__init__(source, scope, domain, depth)
        self.derived = derived
        self.sites, self.normals = sites, normals or sites is not None
        # A bracket read ahead, as (start, items, end). Reading it twice would double the work at each level.
        self._brackets: tuple[int, list[Value], int] | None = None
        self._indices: dict[str, Expr] = {}  # of the sums that are being read
        self._repeated = 0  # the factors that those sums have read, over all their terms

    def whole(self) -> Expr:
        value = self.scalar()
        self.finish()
        return value

    def imaginary_suffix(self) -> bool:
        return "j" not in self._indices and super().imaginary_suffix()

    def named(self) -> Value:
        scope, start = self.scope, self.token
        if (value := self._fraction()) is not None:
            return value
        word, primed = self.advance().text, self.token.text.startswith("'")
        if word in self._indices:
            return self._indices[word]
        if name := names.defined(scope, word):
            builtin = name in FUNCTIONS and name not in ("gamma", "min", "max", "delta", *names.PARTS)
            if builtin and self.sees("(") and self.touching and name in scope.parameters:
                self.fail(f"'{name}' is your parameter. To multiply by it, write {name}*(...).", start)
            return self._suffixes(self._variable(name, start), start)
        if word == self.derived:
            return self._suffixes(Derived(word), start)
        if word in names.PI:
            return sympy.pi
        if word == "e" or (word == "I" and not (primed or self._under_operator())):
            return I if word == "I" else algebra.E
        called = self.sees("(", "[")
        if (word in FUNCTIONS and (called or word not in ("delta", *names.PARTS))) or (
            word.istitle() and word.lower() in FUNCTIONS and self.sees("(")
        ):
            return self._function(start)
        if word == "exact" and scope.exact:
            return self._exact(start)
        if word in ("sum", "Sum") and called:
            return self._series(start)
        if word in names.OPERATORS or word == "∇" or (called and word in ("interp", "integral")):
            return self._operator(start)
        if found := names.subscripted(scope, word):
            if "_" not in word and len(found[1]) == 1 and any("'" in token.text for token in self.tokens):
                u, rest = found[0], word[len(found[0]) :]
                self.fail(f"beside primes, '{word}' has two readings. Write {u}*{rest} or {u}'.", start)
            return self._suffixes(self._along(self._variable(found[0], start), found[1], start), start)
        if self.normals and word in ("n", *(f"n_{scope.coordinates[i]}" for i in scope.space)):
            normal = algebra.normal(scope)
            return normal if word == "n" else normal[scope.space.index(scope.coordinates.index(word[2:]))]
        if pieces := names.factors(scope, word, primed):
            self.index -= 1
            self.tokens[self.index : self.index + 1] = [
                Token("name", piece, start.end if i else start.start, start.end)
                for i, piece in enumerate(pieces)
            ]
            return self.named()
        if word in ("d", "∂") and self.sees("(", "["):
            value = self.operand(start)
            match = names.trailing(scope).match(self.source.text, self.token.start)
            if match and not (match[1] or match[3]):
                self._skip_to(match.end())
                return self._along(value, names.directions(scope, match[2]) or [], start)
        if word == "∂":
            self.fail(
                f"write a derivative as ∂u/∂x or u_x, along one of {', '.join(scope.coordinates)}.", start
            )
        differentiated = primed or self._under_operator()
        self.fail(names.why_undefined(scope, word, differentiated, called and self.touching), start)

    def _under_operator(self) -> bool:
        """Whether the name just read is all that an operator differentiates, as in laplace(T) or ∇²T."""
        before = [token.text for token in self.tokens[: self.index - 1] if token.kind != "raised"]
        if before[-1:] == ["("] and self.sees(")", ","):
            before.pop()
        if before[-2:] == ["^", "2"]:
            del before[-2:]
        return bool(before) and before[-1] in (*names.LAPLACIANS, "grad", "nabla", "∇", "diff")

    def _variable(self, name: str, start: Token) -> Value:
        scope = self.scope
        if name in scope.unknowns:
            return scope.jet(name)
        if name in scope.coordinates:
            return Coordinate(name)
        value = scope.parameters[name]
        if not isinstance(value, str):
            return scope.leaf(name)
        if name not in scope.expanded:
            scope.expanded[name] = None
            parser = Parser(Source(value, f"the parameter '{name}'"), scope, normals=True, depth=self.depth)
            expanded = parser.sum()
            parser.finish()
            scope.expanded[name] = expanded
        if scope.expanded[name] is None:
            self.fail(f"the parameter '{name}' is defined in terms of itself.", start)
        parts = scope.expanded[name] if isinstance(scope.expanded[name], tuple) else [scope.expanded[name]]
        if not self.normals and any(has(p, Normal) or any(j.normal for j in unknowns_in(p)) for p in parts):
            self.fail(
                f"the parameter '{name}' uses the normal, which has a meaning only on a boundary.", start
            )
        return scope.expanded[name]

    def _along(self, value: Value, axes: list[int | None], start: Token) -> Value:
        for axis in axes:
            if axis is None and not (self.normals and self.scope.space):
                self.fail(f"a normal derivative {names.ONLY_ON_A_BOUNDARY}", start)
            value = self.do(start, algebra.differentiate, self.scope, value, axis)
        return value

    def _fraction(self) -> Value | None:
        """du/dt, ∂²u/∂x² or d/dx(...), if one starts here."""
        scope, start = self.scope, self.token
        if start.text[0] not in "d∂" or (scope.defines(start.text) and start.text != "d"):
            return None
        match = names.fraction(scope).match(self.source.text, start.start)
        if not match or scope.defines(match["below"].strip()):
            return None
        self._skip_to(match.end())
        axes, spelling = names.read_fraction(scope, match)
        if spelling:
            self.fail(f"the orders are misplaced in this derivative. Did you mean {spelling}?", start)
        if not match["name"]:
            first, operand = self.token, self.power()
            self._remark_on_reach(start, first, operand)
            return self._along(operand, axes, start)
        name = names.defined(scope, plain(match["name"]))
        if name is None or name in scope.coordinates:
            self.fail(names.second_unknown(scope, match["name"]), start)
        return self._suffixes(self._along(self._variable(name, start), axes, start), start)

    def _remark_on_reach(self, start: Token, first: Token, operand: Value) -> None:
        """An operator with no bracket round all that follows might have been meant to act on more."""
        bracketed, fraction = first.text in ("(", "["), start.text[0] in "d∂" and start.text != "div"
        data = not isinstance(operand, tuple) and not has(operand, Unknown)
        power = not bracketed and (self.sees("^") or self.token.kind == "raised")
        # In d/dx (1 + x) u' and in Δk u, the operand alone has no unknown. In d/dx u x, it has no bracket.
        loose = (data or not bracketed) if fraction else (data and not bracketed)
        if power or (loose and (self.at_factor() or self.sees("*", "·", "/"))):
            acted, end = self.since(start), self.ahead(self.sees("^", "*", "·", "/")).end
            rest = self.source.text[self.previous.end : end]
            self.remark(
                acted + rest, f"({acted}){rest}", "Put brackets round all that the derivative acts on."
            )

    def _skip_to(self, position: int) -> None:
        while self.token.start < position:
            self.advance()

    def atom(self) -> Value:
        start, value = self.token, super().atom()
        if self.token.kind == "lowered":
            axes = names.directions(self.scope, self.token.text[1:])
            if axes is None:
                self.unexpected(f"a subscript of coordinates ({', '.join(self.scope.coordinates)})")
            self.advance()
            return self._along(value, axes, start)
        if start.text in ("(", "[") and self.token.text.startswith("'"):
            return self._primes(value, start)
        return value

    def _primes(self, value: Value, start: Token) -> Value:
        while self.token.text.startswith("'"):
            count = len(self.advance().text)
            if len(self.scope.coordinates) != 1:
                u, c = self.scope.unknown, (self.scope.coordinates or "x")[0]
                self.fail(
                    f"primes need a domain with one coordinate. Name the direction, as in {u}_{c}.", start
                )
            if isinstance(value, Coordinate):
                self.fail(names.second_unknown(self.scope, value.name), start)
            value = self._along(value, [0] * count, start)
        return value

    def _suffixes(self, value: Value, start: Token) -> Value:
        """Primes, then the arguments of u(x, t) or u(0, t); a bracket that is a factor is left unread."""
        value = self._primes(value, start)
        raised = "".join(self.ahead(steps).text for steps in range(4))
        if raised in ("^(3)", "^(4)") and isinstance(value, Unknown) and value.order == (0,):
            u, k = self.scope.unknowns[value.term.unknown], int(raised[2])
            primed = u + k * "'"
            self.fail(
                f"this has two readings. Write {u}^{k} for the power, or {primed} for the derivative.", start
            )
        if not self.sees("(") or isinstance(value, Coordinate | tuple):
            return value
        if self.sites is not None and isinstance(value, Unknown):
            return self._at_site(value, start)
        listed = self._bare_coordinates()
        own = {leaf for leaf in leaves(value) if isinstance(leaf, Coordinate)}
        if listed and own <= set(listed) and (varies(value) or len(listed) > 1):
            name = self.since(start)
            self.arguments()
            if listed != (usual := [axis for axis in self.scope.axes if axis in listed]) and varies(value):
                reading = f"{name}({', '.join(axis.name for axis in usual)})"
                other = "Arguments are never swapped; list them in the domain's order."
                self.remark(self.since(start), reading, other)
        elif self.touching and (listed or (varies(value) and self._holds_point(value))):
            self.arguments()
            self.fail(
                "this has two readings. For a product, put * before the bracket. The unknown's value at "
                "another point can be used only in a condition, and a parameter takes no arguments.",
                start,
            )
        elif (
            self.touching and self._brackets and self._brackets[0] == self.index and len(self.scope.axes) == 1
        ):
            (inner,), end = self._brackets[1], self.tokens[self._brackets[2] - 1].end
            if not isinstance(inner, tuple) and has(value, Unknown) and not has(inner, Unknown):
                name, bracket = self.since(start), self.source.text[self.token.start : end][:60]
                other = (
                    "The unknown's value at another point cannot stand in an equation; "
                    "for a product, write the *."
                )
                self.remark(name + bracket, f"the product {name}*{bracket}", other)
        return value

    def _holds_point(self, value: Expr) -> bool:
        """Whether the next bracket could be a point, as in u(x, 0), y(t - 1) or f(x - t)."""
        if self.holds_comma():
            return True
        mark, (inner,) = self.index, self.arguments()
        self._brackets, self.index = (mark, [inner], self.index), mark
        if isinstance(inner, tuple) or has(inner, Unknown, Supplied, Derived):
            return False
        if not has(value, Unknown) or not varies(inner):
            return True
        return len(self.scope.axes) == 1 and derivative(inner, self.scope.axes[0]) == 1

    def arguments(self) -> list[Value]:
        if self._brackets is None or self._brackets[0] != self.index:
            return super().arguments()
        _, items, self.index = self._brackets
        return items

    def _bare_coordinates(self) -> list[Coordinate]:
        """The coordinates that the next bracket lists, if that is all it holds."""
        listed: list[Coordinate] = []
        while (name := self.ahead(2 * len(listed) + 1).text) in self.scope.coordinates:
            listed.append(Coordinate(name))
            if (after := self.ahead(2 * len(listed)).text) != ",":
                return listed if after == ")" else []
        return []

    def _at_site(self, jet: Unknown, start: Token) -> Value:
        assert self.sites is not None
        coordinates, mark = self.scope.coordinates, self.index
        opening, site, count, named = self.advance(), dict[int, float](), 0, False
        usage = f"{self.scope.unknowns[jet.term.unknown]} takes ({', '.join(coordinates)}), in that order"
        while count == 0 or self.take(","):
            axis = count
            if self.ahead(1).text == "=" and self.token.text in coordinates:
                axis, named = coordinates.index(self.advance().text), True
                self.advance()
            first, value = self.token, self.scalar()
            if has(value, Unknown):
                self.index = mark
                return jet
            if axis >= len(coordinates) or (varies(value) and value != self.scope.axes[axis]):
                self.fail(f"{usage}; each is a number or the coordinate itself.", first)
            if has(value, Infinite) and axis != self.scope.endless:
                self.fail(f"{coordinates[axis]} is not infinite; {usage}.", first)
            if not varies(value):
                site[axis] = self.fixed(value, first)
            count += 1
        self.close(opening)
        if count != len(coordinates) and not named:
            self.fail(f"{usage}.", start)
        if not site:
            return jet
        place = tuple(site.get(axis) for axis in range(len(coordinates)))
        if place not in self.sites:
            self.sites.append(place)
        return jet.but(site=self.sites.index(place) + 1)

    def _function(self, start: Token) -> Value:
        arity, build = FUNCTIONS[start.text.lower()]
        exponent = self._count()  # sin^2(x)
        arguments = [self.operand(start)] if arity == 1 else self.arguments()
        while len(arguments) > 2 and start.text.lower() in ("min", "max"):
            arguments[:2] = [self.do(start, algebra.apply, build, arguments[:2])]
        if len(arguments) != arity:
            self.fail(f"{start.text} takes {arity} arguments.", start)
        if start.text.lower() == "abs":
            value = self.do(start, algebra.magnitude, self.scope, arguments[0])
        elif start.text.lower() in names.PARTS:
            value = self.do(start, algebra.part, self.scope, start.text.lower(), arguments[0])
        else:
            value = self.do(start, algebra.apply, build, arguments)
        return self.do(start, algebra.power, value, sympy.Integer(exponent))

    def _count(self) -> int:
        """The small whole power on a function or an operator, as in sin²x and Δ²u."""
        if self.token.kind != "raised" and not self.take("^"):
            return 1
        if not self.sees(*"123456789"):
            self.fail("only a small whole power can stand here. For an inverse write asin, acos or atan.")
        return int(self.advance().text)

    def _operator(self, start: Token) -> Value:
        scope, word = self.scope, start.text
        if word == "where":
            return self._where(start)
        if word == "diff":
            return self._diff(start)
        if word == "interp":
            if len(parts := self.arguments()) != 3:
                self.fail("interp takes three arguments, as in interp(t, [0, 1, 2], [25, 30, 28]).", start)
            return self.do(start, algebra.table, *parts, scope.number)
        if word == "integral":
            if self.sites is None:
                self.fail("an integral can stand only in a condition, as in integral(u) = 1.", start)
            return integral(self.do(start, algebra.scalar, self.operand(start)))
        if word == "dot":
            pair = self.arguments()
            if len(pair) != 2:
                self.fail("dot takes two vectors, as in dot((1, 2), grad(u)).", start)
            return self.do(start, algebra.multiply, pair)
        count = self._count()
        if word in ("∇", "nabla"):
            word = "div" if self.take("·", "*") else "grad" if count % 2 else "Δ"
            count = count // 2 if word == "Δ" else count
        operation = {"grad": algebra.grad, "div": algebra.div}.get(word, algebra.laplace)
        with self.nested():
            first, value = self.token, self.atom()
        self._remark_on_reach(start, first, value)
        if word == "Δ" and (isinstance(value, Coordinate) or not (isinstance(value, tuple) or varies(value))):
            self.fail(
                "Δ is the Laplacian, which is zero here. For a difference, use a name such as dT.", start
            )
        for _ in range(count):
            value = self.do(start, operation, scope, value)
        return value

    def inequalities(self) -> Expr:
        named = self.sees("inside") and self.ahead(1).text == "(" and not self.scope.defines("inside")
        return curves.inside(self) if named else super().inequalities()

    def _where(self, start: Token) -> Expr:
        opening, parts = self.expect("("), [self.test()]
        while self.take(","):
            parts.append(self.scalar())
        self.close(opening)
        if len(parts) != 3:
            self.fail("where takes a test and two values, as in where(x < 0, 1, 2).", start)
        return self.do(start, algebra.apply, where, parts)

    def _exact(self, start: Token) -> Value:
        """exact(u), or any expression in place of u. With one unknown, the word alone will do."""
        scope, bracket = self.scope, self.sees("(") and self.touching
        value = self.operand(start) if bracket else scope.jet(scope.unknown)
        holds = any(has(part, Unknown) for part in (value if isinstance(value, tuple) else [value]))
        if not (holds if bracket else len(scope.unknowns) == 1):
            self.fail(f"exact takes an expression of the unknowns, as in exact({scope.unknown}).", start)
        return self.do(start, algebra.with_exact, scope, value, scope.exact)

    def _series(self, start: Token) -> Value:
        """sum(term, n, first, last). The term is read once for each n."""
        usage = "sum takes a term, a name and two whole numbers, as in sum(sin(n*x)/n, n, 1, 50)."
        if not (steps := self.holds_comma()):
            self.fail(usage, start)
        opening, term, outer = self.token, self.index + 1, self._indices
        self.index += steps + 1
        name, ends = self.advance(), list[float]()
        while self.take(","):
            ends.append(self.constant())
        self.close(opening)
        if name.kind != "name" or len(ends) != 2 or any(end % 1 for end in ends) or ends[1] < ends[0]:
            self.fail(usage, start)
        if name.text in (*self.scope.coordinates, *self.scope.unknowns):
            self.fail(f"'{name.text}' is a coordinate or an unknown. Count the terms by another name.", start)
        if ends[1] - ends[0] >= limits.SUM:
            self.fail(f"the sum has more terms than the limit of {limits.SUM}.", start)
        rest, factors, terms = len(self.tokens) - self.index, self.factors, []  # reading may split tokens
        for count in range(int(ends[0]), int(ends[1]) + 1):
            self.index, self._indices = term, outer | {name.text: sympy.Integer(count)}
            self.factors, self._brackets = factors, None
            terms.append(self.sum())
            self.expect(",")
            self._repeated += self.factors - factors
            if self._repeated > limits.TERMS:
                self.fail(f"written out, the sum passes the limit of {limits.TERMS} operations.", start)
        self.index, self._indices = len(self.tokens) - rest, outer
        return self.do(start, algebra.add, terms)

    def _diff(self, start: Token) -> Value:
        """diff(u, x), diff(u, x, y) or diff(u, x, 2)."""
        opening, value, axes = self.expect("("), self.sum(), list[int | None]()
        while self.take(","):
            if axes and self.sees(*"123456789"):
                axes += axes[-1:] * (int(self.advance().text) - 1)
            elif found := names.directions(self.scope, self.token.text):
                self.advance()
                axes += found
            else:
                self.unexpected(f"a coordinate ({', '.join(self.scope.coordinates)})")
        self.close(opening)
        if not axes or len(axes) > 8:
            self.fail("diff takes an expression and a few coordinates, as in diff(k*u_x, x).", start)
        return self._along(value, axes, start)

"""The problem as it was understood, typeset: each condition with its place, and the sign of its flux."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from .conditions import Condition, Statement
from .model import Model
from .symbolic.scope import Scope
from .symbolic.symbols import Unknown, unknowns_in
from .symbolic.terms import axis_term
from .symbolic.typeset import as_latex, latex_name, latex_number
from .text.places import Clause

_SIGNS = {"=": "=", "<": r"\lt", ">": r"\gt", "<=": r"\le", ">=": r"\ge"}


def as_markdown(model: Model, fields: Mapping[str, Any], doubts: Sequence[str]) -> str:
    """How a notebook shows a problem: typeset, with its domain, its parameters and any doubts."""
    title = fields["title"].strip()
    lines = [f"**{_literal(title)}**"] if title else []
    lines += [rf"$\displaystyle {line}$" for line in understood(model)]
    geometry = f", {_literal(geometry_of(model))}" if model.geometry else ""
    facts = [f"Domain: {_code(fields['domain'])}{geometry}"]
    facts += filter(None, [_literal(model.beyond)])
    if fields["parameters"]:
        facts.append("Parameters: " + ", ".join(_parameter(*item) for item in fields["parameters"].items()))
    if fields["exact"]:
        facts.append(f"Exact solution: {_exact(fields['exact'])}")
    quotes = ["> " + re.sub("&#96;(.+?)&#96;", r"<code>\1</code>", _literal(doubt)) for doubt in doubts]
    return "\n\n".join(["<br>\n".join(lines), "<br>\n".join(facts), *quotes])


def _literal(text: str) -> str:
    """Text that neither Markdown, HTML nor MathJax will act on. MathJax does not look across a tag."""
    entities = re.sub(r"[^\w ]|_", lambda found: f"&#{ord(found[0])};", " ".join(text.split()))
    return re.sub("&#(36|92);", r"<span>\g<0></span>", entities)


def _code(text: str) -> str:
    return f"<code>{_literal(text if len(text) <= 200 else text[:200] + '…')}</code>"


def _parameter(name: str, value: Any) -> str:
    if isinstance(value, int | float):
        return f"${latex_name(name)} = {latex_number(value)}$"
    return f"${latex_name(name)}$ " + (
        "is a Python function" if callable(value) else f"= {_code(str(value))}"
    )


def _exact(exact: Any) -> str:
    if isinstance(exact, Mapping):
        return ", ".join(_parameter(*item) for item in exact.items())
    return "a Python function" if callable(exact) else _code(exact)


def geometry_of(model: Model) -> str:
    """The geometry in words, with the role that each coordinate got. It is empty if none was given."""
    roles = (f"{model.coordinates[axis]} is the {role}" for role, axis in model.scope.metric.roles.items())
    return ": ".join(filter(None, [model.geometry, ", ".join(roles)]))


def understood(model: Model) -> list[str]:
    lines = [_equality(statement, model.scope) for statement in model.statements]
    for condition in {each.statement: each for each in model.given}.values():  # parts share theirs
        line = _equality(condition.statement, model.scope)
        places = [text for clause in condition.place if (text := _place(clause, model.scope))]
        if places:
            word = "" if condition.place[0].elsewhere else r"\text{on } "
            line += r" \quad " + word + r" \text{ or } ".join(places)
        lines.append(line + _flux(model, condition))
    return lines


def _equality(statement: Statement, scope: Scope) -> str:
    return " = ".join(as_latex(side, scope, statement.sites) for side in (statement.left, statement.right))


def _place(clause: Clause, scope: Scope) -> str:
    words = [r"\text{elsewhere}" if clause.elsewhere else r"\text{the boundary}"] * clause.spatial
    words += [r"\text{the given outline}"] * bool(clause.outlines)
    words += [r"\text{the given surface}"] * bool(clause.solids)
    words += [f"{as_latex(a, scope)} {_SIGNS[sign]} {as_latex(b, scope)}" for a, sign, b in clause.stated]
    return r",\; ".join(words)


def _flux(model: Model, condition: Condition) -> str:
    """How the outward derivative relates to the one along the axis, on the condition's sides."""
    scope, statement = model.scope, condition.statement
    jets = unknowns_in(statement.left - statement.right)
    normal = any(jet.normal for jet in jets)
    axes = [i for i in scope.space if normal or any(jet.order[i] == sum(jet.order) == 1 for jet in jets)]
    unknown = next((jet.term.unknown for jet in jets if jet.normal or any(jet.order)), 0)
    value, notes = Unknown.of((0,) * len(scope.axes), unknown=unknown), dict[tuple[str, float], str]()
    patches = [p for p in model.patches if condition in p.conditions and p.on_boundary and not condition.far]
    for patch in patches if axes else ():
        points, normals = patch.probe(2)
        flat = [i for i in axes if (abs(normals[:, i]) == 1).all()]
        if not flat:  # one side's sign would pass for that of the whole outline
            notes.clear()
            break
        axis, outward = flat[0], as_latex(value.but(normal=1), scope)
        along = as_latex(value.but(order=axis_term(len(scope.axes), axis).order), scope)
        side = f"{latex_name(scope.coordinates[axis])} = {latex_number(points[0, axis])}"
        notes[side, normals[0, axis]] = f"{outward} = {'-' if normals[0, axis] < 0 else '+'}{along}"
    if len(notes) == 1:
        return rf" \quad (\text{{outward: }} {next(iter(notes.values()))})"
    if len(notes) == 2:
        both = r",\; ".join(rf"{note} \text{{ on }} {side}" for (side, _), note in notes.items())
        return rf" \quad ({both})"
    return r" \quad (n \text{ points outward})" if normal or condition.uses_normal else ""

"""Text to tokens, and messages that point at the text."""

import re
from typing import NamedTuple, NoReturn

from ... import limits
from ...errors import ProblemError
from ..symbolic.symbols import plain

SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_LETTER = r"[^\W\d_⁰¹²³⁴⁵⁶⁷⁸⁹Δ¼½¾]"
NAME = rf"{_LETTER}(?:{_LETTER}|[0-9_])*"
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
    |(?:(?:np|numpy|math|sp|sympy|torch)\.)?(?P<name>{NAME}(?:(?<=_)\{{[\w ,]*\}})?)
    |(?P<lowered>(?<=[)\]])_(?:\w+|\{{\w+\}}))
    |(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
    |(?P<sign>\*\*|==|<=|>=|&&|\.[*^/]|(?<=∇)\.|[-+*/^()\[\],;<>=&|'"′″‴’”−–·⋅∙×÷≤≥⩽⩾∂∇Δ∆√∈∪∩∖:∞])""",
    re.VERBOSE,
)
_SAME = {
    **{"**": "^", ".^": "^", ".*": "*", "./": "/", "÷": "/", "==": "=", "&&": "&", "−": "-", "–": "-"},
    **{".": "·", "⋅": "·", "∙": "·", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "∆": "Δ", ";": ","},
    **{"′": "'", "’": "'", '"': "''", "″": "''", "”": "''", "‴": "'''", "∪": "+", "∩": "&", "∖": "-"},
}
_FOREIGN = {
    "LaTeX": re.compile(r"\\[A-Za-z(\[]|\$|\^\{"),
    "Mathematica": re.compile(r"\b(?:N?DSolve\w*|Derivative|Laplacian|Sin|Cos|Exp|Sqrt)\[|\bD\[\w+\["),
    "Maple": re.compile(r":=|\b(?:pdsolve|dsolve)\(|\bdiff\(.{0,80}\$|\bD(?:\[[\d, ]+\])?\(\w+\)\(\d"),
}
_HINTS = {
    "{": " Group with ( ) or [ ].",
    "±": " Write the two cases apart, as in u(-1) = u(1) = 0.",
    "_": " A derivative looks like u_x, and a condition like `u_x = 0 on x = 0`.",
    "½": " Write (1/2).",
    "%": " For a remainder write mod(a, b).",
    "outline(": ' Put the name of a file in quotes, as in outline("wing.dat").',
}


class Token(NamedTuple):
    kind: str  # number, name, raised (a superscript), lowered (the _x after a bracket), sign or end
    text: str
    start: int
    end: int


class Source(NamedTuple):
    """A piece of the user's text, and what to call it in a message."""

    text: str
    label: str

    def fail(self, message: str, start: int = 0, end: int | None = None) -> NoReturn:
        """Refuse, showing the text around the fault with a mark under it."""
        end = len(self.text) if end is None else end
        left, right = max(0, start - 40), min(end, start + 60) + 30
        lead = "..." if left else ""
        shown = "".join(c if c.isprintable() else " " for c in self.text[left:right])
        shown += "..." if right < len(self.text) else ""
        mark = " " * (len(lead) + start - left) + "^" * max(1, min(end - start, 60))
        raise ProblemError(f"In {self.label}: {message}\n    {lead}{shown}\n    {mark}") from None


def tokenize(source: Source, domain: bool = False) -> list[Token]:
    """Split the text. One that may hold a polygon may be longer."""
    text = source.text
    limit = (
        limits.DOMAIN_CHARACTERS if domain or "polygon(" in text or "spline(" in text else limits.CHARACTERS
    )
    if len(text) > limit:
        source.fail(f"the text has {len(text)} characters, and the limit is {limit}.", limit, limit + 1)
    if not domain:
        _refuse_foreign(source)
    tokens, position = list[Token](), 0
    while position < len(text):
        if not (match := _TOKEN.match(text, position)):
            _refuse_foreign(source)
            file = "outline(" in text or (
                domain and text[position] == "." and text[position + 1 :][:1].isalpha()
            )
            hint = _HINTS.get("outline(" if file else text[position], "")
            source.fail(
                f"the character {text[position]!r} has no meaning here.{hint}", position, position + 1
            )
        elif (kind := str(match.lastgroup)) != "space":
            word = match[kind]
            if kind == "name" and len(word) > limits.NAME:
                source.fail(f"a name may have {limits.NAME} characters at most.", *match.span())
            if len(tokens) > 10 * limits.VERTICES:  # more than any text within the other limits has
                source.fail(
                    f"the text is too long: the limit of {limits.VERTICES} vertices may be passed.",
                    *match.span(),
                )
            word = (
                plain(word) if kind in ("name", "lowered") else word.translate(SUPERSCRIPTS).replace("−", "-")
            )
            tokens.append(Token(kind, _SAME.get(word, word), *match.span()))
        position = match.end()
    return [*tokens, Token("end", "", position, position)]


def _refuse_foreign(source: Source) -> None:
    for language in ("Mathematica", "Maple", "LaTeX"):
        if match := _FOREIGN[language].search(source.text):
            source.fail(
                f"this looks like {language}, which is not read. "
                "Write plain text, such as u_t = k*u_xx + sin(pi*x)/2.",
                *match.span(),
            )

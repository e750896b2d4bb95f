"""A position in a list of tokens: the plumbing that the grammars share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from ... import limits
from .tokens import Source, Token, tokenize

CLOSING = {"(": ")", "[": "]"}


class Cursor:
    def __init__(self, source: Source, domain: bool = False, depth: int = 0) -> None:
        self.source = source
        self.tokens = tokenize(source, domain)
        self.index = 0
        self.depth = depth
        self.factors = 0

    @property
    def token(self) -> Token:
        return self.tokens[self.index]

    @property
    def previous(self) -> Token:
        return self.tokens[max(self.index - 1, 0)]

    @property
    def touching(self) -> bool:
        """Whether the next token follows the last with no space between."""
        return self.token.start == self.previous.end

    def ahead(self, steps: int) -> Token:
        return self.tokens[min(self.index + steps, len(self.tokens) - 1)]

    def sees(self, *texts: str) -> bool:
        return self.token.text in texts

    def holds_comma(self) -> int:
        """How far ahead the first comma is in the bracket that opens next; 0 if that has one item."""
        depth = 0
        for steps in range(len(self.tokens) - self.index):
            text = self.ahead(steps).text
            depth += (text in ("(", "[")) - (text in (")", "]"))
            if depth == 0 or (depth == 1 and text == ","):
                return steps * depth
        return 0

    def advance(self) -> Token:
        token = self.token
        self.index = min(self.index + 1, len(self.tokens) - 1)
        return token

    def take(self, *texts: str) -> Token | None:
        return self.advance() if self.sees(*texts) else None

    def expect(self, *texts: str) -> Token:
        return self.take(*texts) or self.unexpected(f"'{texts[0]}'")

    def close(self, opening: Token) -> None:
        if self.token.kind == "end":
            self.source.fail("this bracket is never closed.", opening.start, opening.end)
        self.expect(CLOSING[opening.text])

    def finish(self) -> None:
        if self.sees(")", "]"):
            self.fail("this bracket was never opened.")
        if self.sees(",") and self.touching and self.previous.kind == self.ahead(1).kind == "number":
            self.fail("write decimals with a point, not a comma.")
        if self.token.kind != "end":
            self.unexpected("an operator or the end of the text")

    def unexpected(self, wanted: str) -> NoReturn:
        found = "the text ends" if self.token.kind == "end" else f"found '{self.token.text[:30]}'"
        self.fail(f"expected {wanted}, but {found}.")

    def fail(self, message: str, since: Token | None = None) -> NoReturn:
        """Refuse, marking the next token, or all that was read from `since` on."""
        if since is None:
            self.source.fail(message, self.token.start, self.token.end)
        self.source.fail(message, since.start, max(since.end, self.previous.end))

    @contextmanager
    def nested(self) -> Iterator[None]:
        if self.depth >= limits.NESTING:
            self.fail(f"brackets, powers and parameters nest deeper than the limit of {limits.NESTING}.")
        if self.factors >= limits.FACTORS:
            self.fail(f"the text has more numbers, names and brackets than the limit of {limits.FACTORS}.")
        self.factors += 1
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1

"""What Gambit's two text formats share: tokens, numbers, the prologue and outcomes."""

import math
import re

from ...common.errors import QrarenaError
from ..core.tree import MAX_PAYOFF

Payoffs = tuple[float, float]

MAX_NUMBER_LENGTH = 1000
#: Commas separate tokens as spaces do. A lone quote opens a string that is never closed.
_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}"]|[^\s,{}"]+', re.DOTALL)
_DECIMAL = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]+)?")
_FRACTION = re.compile(r"([+-]?[0-9]+)/([0-9]+)")


class Tokens:
    """A cursor. `next` is the token not yet taken, or empty at the end, and starts at `place`."""

    def __init__(self, text: str, path: str) -> None:
        self._text, self._path = text, path
        self._matches = _TOKEN.finditer(text)
        self.next, self.place = "", 0
        self.take()

    def line(self, place: int) -> int:
        return self._text.count("\n", 0, place) + 1

    def error(self, cause: str, place: int | None = None) -> QrarenaError:
        line = self.line(self.place if place is None else place)
        return QrarenaError(f"{self._path}, line {line}: {cause}")

    def expected(self, what: str) -> QrarenaError:
        found = repr(self.next[:30]) if self.next else "the end of the file"
        return self.error(f"expected {what}, but found {found}")

    def take(self) -> str:
        token, match = self.next, next(self._matches, None)
        self.next, self.place = (match[0], match.start()) if match else ("", self.place)
        if self.next == '"':
            raise self.error("a quote is never closed")
        return token

    def skip(self, token: str) -> bool:
        """Take `token` if it is next."""
        return self.next == token and bool(self.take())

    def require(self, token: str, what: str) -> None:
        if not self.skip(token):
            raise self.expected(what)

    def at_string(self) -> bool:
        return self.next.startswith('"')

    def string(self) -> str:
        """The string that is next, or an empty one if it was left out."""
        if not self.at_string():
            return ""
        text = self.take()[1:-1]
        return re.sub(r'\\(["\\])', r"\1", text) if "\\" in text else text

    def strings(self, what: str) -> list[str]:
        """A list in braces."""
        self.require("{", f"{{ and {what}")
        strings = []
        while self.at_string():
            strings.append(self.string())
        self.require("}", f"{what} in quotes, or }}")
        return strings

    def whole(self, what: str) -> int:
        if not (self.next.isascii() and self.next.isdigit()):
            raise self.expected(what)
        if len(self.next) > 18:
            raise self.error(f"{what} is longer than the limit of 18 digits")
        return int(self.take())

    def number(self, what: str) -> float:
        token = self.next.replace("−", "-")
        if len(token) > MAX_NUMBER_LENGTH:
            raise self.error(f"{what} is longer than the limit of {MAX_NUMBER_LENGTH} characters")
        if _DECIMAL.fullmatch(token):
            value = float(token)
        elif fraction := _FRACTION.fullmatch(token):
            above, below = int(fraction[1]), int(fraction[2])
            if not below:
                raise self.error(f"{token[:30]} divides by zero")
            value = above / below if abs(above) <= below * int(MAX_PAYOFF) else math.inf
        else:
            raise self.expected(what)
        if abs(value) > MAX_PAYOFF:
            raise self.error(f"{token[:30]} is beyond the limit of ±{MAX_PAYOFF:g}")
        self.take()
        return value

    def payoffs(self) -> Payoffs:
        """An outcome's payoffs, and the brace that ends them."""
        pair = self.number("player 1's payoff"), self.number("player 2's payoff")
        self.require("}", "} after two payoffs")
        return pair

    def prologue(self, kind: str, version: str) -> None:
        """Everything up to the end of the list of players."""
        if self.next.upper() != kind:
            raise self.expected(f"{kind} {version} R, which begins a Gambit .{kind.lower()} file")
        self.take()
        self.require(version, f"the format's version, {version}")
        if self.next.upper() not in ("R", "D"):
            raise self.expected("R or D")
        self.take()
        self.string()
        place = self.place
        if (players := len(self.strings("the players' names"))) != 2:
            noun = "player" if players == 1 else "players"
            raise self.error(f"the game has {players} {noun}, and must have two", place)

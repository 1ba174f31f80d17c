"""How a match is to be played and when it ends, checked before any work starts."""

from dataclasses import dataclass

from ...common.errors import QrarenaError, check_choice, check_count, check_positive
from ...common.specs import key_name

DEFAULT_HANDS = 10_000
MAX_HANDS = 10**15  # floats count exactly up to here
_STOPPING_LIMIT = 1_000_000
#: Whose strategies AIVAT may use: all that are known, one player's, or nobody's.
AIVAT_CHOICES = ("known", "a", "b", "chance")


@dataclass(frozen=True)
class MatchSettings:
    hands: int | None = None
    engine: str | None = None
    duplicate: bool = False
    aivat: str | None = None
    until_width: float | None = None
    until_decided: bool = False

    def __post_init__(self) -> None:
        if check_count("hands", self.most_hands, 1, MAX_HANDS) % 2 and self.duplicate:
            raise QrarenaError(f"duplicate deals need an even number of hands, not {self.hands}")
        if isinstance(self.engine, str):  # it is checked later, against the game
            object.__setattr__(self, "engine", key_name(self.engine))
        if self.aivat is not None:
            aivat = check_choice("aivat setting", self.aivat, AIVAT_CHOICES)
            object.__setattr__(self, "aivat", aivat)
        if self.until_width is not None:
            check_positive("until-width", self.until_width)

    @property
    def stops_early(self) -> bool:
        return self.until_decided or self.until_width is not None

    @property
    def most_hands(self) -> int:
        """The limit on hands. Its default is far higher if a rule may stop the match early."""
        if self.hands is not None:
            return self.hands
        return _STOPPING_LIMIT if self.stops_early else DEFAULT_HANDS

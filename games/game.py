"""The game that is played. What is solved is its sequence form."""

from typing import Any

from ..common.arrays import Floats
from .hand import Hand
from .rules import Rules
from .sequence.form import SequenceForm


class Game:
    """Get one from `load_game`. Of its attributes, `spec`, `units`, `actions`, `zero_sum` and
    `fingerprint` are public; the rest serves qrarena's own modules."""

    def __init__(self, rules: Rules, form: SequenceForm) -> None:
        self.rules, self.form = rules, form
        self.spec, self.units = form.spec, form.units
        #: The name of each action in the environment's action space.
        self.actions = form.actions
        #: The sum of the two payoffs if it is the same in every hand.
        self.constant = form.constant
        #: (2, 2): the least and the most that each seat can win.
        self.bounds: Floats = form.bounds

    @property
    def zero_sum(self) -> bool:
        """True for constant-sum games too."""
        return self.constant is not None

    @property
    def fingerprint(self) -> str:
        """A digest of the structure and payoffs. A strategy fits games with the same one."""
        return self.form.fingerprint

    @property
    def record(self) -> dict[str, Any]:
        """What a file must hold, as JSON, for `restore_game` to give this game again."""
        return {"game": self.spec, "fingerprint": self.fingerprint}

    def forfeit(self, seat: int) -> Hand:
        """The hand in which `seat` gets its worst payoff for a fault, and the other its best."""
        return Hand((), (float(self.bounds[0, seat]), float(self.bounds[1, 1 - seat])), seat)

    def __repr__(self) -> str:
        return f"<Game {self.spec}>"

"""Where a figure holds. The command line imports this at once, so it imports nothing heavy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_JOIN = " and "


@dataclass(frozen=True)
class Scope:
    """The real game, or only some card abstractions of it.

    It is only for telling the reader. To compare two abstractions, use `Layout.identity`.
    """

    #: Each abstraction in words, such as `3 buckets a round`. There are none in the real game.
    abstractions: tuple[str, ...] = ()

    @classmethod
    def of(cls, *documents: Mapping[str, Any]) -> "Scope":
        """Read the scope that covers all of these stored results, or parts of results."""
        labels = filter(None, (document.get("abstraction") for document in documents))
        return cls(tuple(dict.fromkeys(name for label in labels for name in label.split(_JOIN))))

    def __or__(self, other: "Scope") -> "Scope":
        return Scope(tuple(dict.fromkeys(self.abstractions + other.abstractions)))

    @property
    def is_real(self) -> bool:
        return not self.abstractions

    @property
    def label(self) -> str | None:
        """What a result stores as its `abstraction`."""
        return _JOIN.join(self.abstractions) or None

    @property
    def record(self) -> dict[str, str]:
        """The entry that a JSON document gets, which in the real game is none."""
        return {} if self.label is None else {"abstraction": self.label}

    def __str__(self) -> str:
        """The words that go beside a figure in a heading or a table."""
        return "exact" if self.is_real else f"only within {self.label}"

    def caveat(self, figures: str = "Every figure holds") -> str:
        """Return the sentence that must go with some figures. In the real game it is empty."""
        if self.is_real:
            return ""
        return f"{figures} only within the abstraction ({self.label}), and not with real cards."

    @property
    def model_caveat(self) -> str:
        """The sentence that must go with hands against a model that sees only buckets."""
        if self.is_real:
            return ""
        return (
            f"A model such as laqr or best-response sees only {self.label}. One that saw the real "
            "cards would play better."
        )


#: The scope of a figure that holds in the real game.
REAL = Scope()


class Scoped:
    """A result whose figures may hold only within an abstraction."""

    abstraction: str | None

    @property
    def scope(self) -> Scope:
        """Where its figures hold."""
        return Scope.of({"abstraction": self.abstraction})

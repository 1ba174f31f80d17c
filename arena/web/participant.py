"""One person's table. Each step is on the disk before it is shown, so no restart can undo it."""

import datetime
import json
import secrets
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...common.errors import QrarenaError, one_line
from ...common.files import check_stamp, stamp, write_json
from ...common.text import read_text
from ...engines.dealer import Decision
from ...games.core.game import Game
from ...games.core.rules import Hand
from ...games.handlog import log_header, log_line
from ...players.core.player import Player
from ..interactive.heads_up import HeadsUp, Step, deal_seed
from ..interactive.person_log import PersonLog
from .views import Payload, action_views, summary_view, table_view

FORMAT_VERSION = 1
STATE_SUFFIX = ".state"


class Refused(QrarenaError):
    """A request that changes nothing, with its HTTP status."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Terms:
    """What is the same for everyone at a server."""

    game: Game
    bot: Player
    hands: int | None
    feedback: bool
    seed: int | None
    study: bool

    def record(self) -> dict[str, Any]:
        return {
            "game": [self.game.spec, self.game.fingerprint],
            "bot": [self.bot.name, self.bot.digest],
            **{key: getattr(self, key) for key in ("hands", "feedback", "seed")},
        }


def _essentials(terms: dict[str, Any]) -> dict[str, Any]:
    """Reduce the game and the bot to their digests, since one file can have many names."""
    return terms | {"game": terms["game"][1], "bot": terms["bot"][1]}


def read_record(path: Path, kind: str, terms: dict[str, Any]) -> dict[str, Any]:
    """Read a stored document, and refuse it unless it was begun under these terms."""
    try:
        document = check_stamp(json.loads(read_text(path)), kind, FORMAT_VERSION, path)
        stored = _essentials(document["terms"])
        changed = [key for key, value in _essentials(terms).items() if stored[key] != value]
    except QrarenaError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise QrarenaError(f"{path} is damaged ({one_line(error)})") from None
    if changed:
        raise QrarenaError(
            f"{path} was begun with another {changed[0]} setting; repeat the first command, or "
            "start afresh elsewhere"
        )
    return document


def _now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")


def _seconds_between(start: str, end: str) -> float:
    read = datetime.datetime.fromisoformat
    return (read(end) - read(start)).total_seconds()


def state_path(log: Path) -> Path:
    return log.with_name(log.name + STATE_SUFFIX)


class Participant(HeadsUp):
    """A person at a table in the browser. Their state file holds the seed, and their moves in the
    hand on the table. Playing those again restores that hand."""

    def __init__(self, terms: Terms, path: Path, state: dict[str, Any]) -> None:
        super().__init__(terms.game, terms.bot, state["seed"])
        self.path, self._terms, self._state = path, terms, state
        self.name, self.token = str(state["id"]), str(state["token"])
        self._lock = threading.Lock()
        names = self.name, str(state["terms"]["bot"][0])
        self._log = PersonLog(path, log_header(terms.game, names, terms.study))

    @classmethod
    def begin(cls, terms: Terms, record: dict[str, Any], path: Path, name: str) -> "Participant":
        state: dict[str, Any] = {"terms": record, "id": name, "token": secrets.token_urlsafe(18)}
        state |= {"seed": deal_seed(terms.seed), "hand": 0, "started": None, "decisions": []}
        new = cls(terms, path, stamp("seat", FORMAT_VERSION) | state)
        new._save()
        new._step = new._deal()
        return new

    @classmethod
    def resume(cls, terms: Terms, record: dict[str, Any], path: Path) -> "Participant":
        state = read_record(state_path(path), "seat", record)
        try:
            old = cls(terms, path, state)
            old._restore()
        except QrarenaError:
            raise
        except (ValueError, LookupError, TypeError) as error:
            raise QrarenaError(f"{state_path(path)} is damaged ({one_line(error)})") from None
        return old

    def _restore(self) -> None:
        hands, number = self._log.read_back(), self._state["hand"]
        if len(hands) < number:
            raise QrarenaError(f"{self.path} does not hold the hands that were played; restore it")
        for hand in hands[:number]:
            self._count(hand)
        self._step: Step = self._deal()
        for decision in self._state["decisions"]:
            step, move = self._step.next, decision["move"]
            if not isinstance(step, Decision) or move not in step.legal:
                raise ValueError(f"the move {move!r} is not legal")
            self._step = self._play(move)
        if hands[number:]:  # only the hand on the table may follow, and only if it is over
            if hands[number:] != [self._step.next]:
                raise QrarenaError(f"{state_path(self.path)} is older than its log; restore it")
            self._count(hands[number])

    def _save(self, **changes: Any) -> None:
        write_json(state_path(self.path), self._state | changes)
        self._state |= changes

    @property
    def _logged(self) -> bool:
        """Whether the hand on the table is in the log."""
        return bool(len(self.payoffs) > self._state["hand"])

    def _settle(self) -> None:
        """Log the hand on the table if it is over. After a failure, this tries again."""
        if isinstance(hand := self._step.next, Hand) and not self._logged:
            times = {key: self._state[key] for key in ("started", "decisions")}
            self._log.add(log_line(len(self.payoffs), hand, times))
            self._count(hand)

    @property
    def finished(self) -> bool:
        return len(self.payoffs) == self._terms.hands

    @property
    def _position(self) -> str:
        """A name for this moment, so that a request that is sent twice takes effect once."""
        return f"{self._state['hand']}.{len(self._state['decisions'])}"

    def _view(self) -> Payload:
        if self._state["started"] is None:  # the clock starts when the first hand is first shown
            self._save(started=_now())
        self._settle()
        (step, state), rules, hand = self._step, self.game.rules, self._state["hand"]
        over, feedback = isinstance(step, Hand), self._terms.feedback
        shown = feedback or not over
        return {
            "id": self.name,
            "position": self._position,
            "hand": hand,
            "hands": self._terms.hands,
            "seat": rules.seat_name(hand % 2) or ("second seat" if hand % 2 else "first seat"),
            "table": table_view(self.game, state, hand % 2, feedback) if shown else None,
            "actions": [] if over else action_views(rules, state),
            "finished": self.finished,
            "payoff": self.payoffs[-1] if over and feedback else None,
            "total": sum(self.payoffs) if feedback else None,
        }

    def view(self) -> Payload:
        with self._lock:
            return self._view()

    def act(self, position: object, move: object) -> Payload:
        """Play a move, or with None go on to the next hand."""
        with self._lock:
            self._view()
            step, decisions = self._step.next, self._state["decisions"]
            if position != self._position:
                raise Refused(409, "the table has moved on since then")
            if isinstance(step, Decision):
                if not isinstance(move, str) or move not in step.legal:
                    raise Refused(400, "that is not a legal move")
                shown = decisions[-1]["moved"] if decisions else self._state["started"]
                moved = _now()
                made = {"move": move, "moved": moved, "seconds": _seconds_between(shown, moved)}
                self._save(decisions=[*decisions, made])
                self._step = self._play(move)
            elif move is not None or self.finished:
                raise Refused(409, "all hands are played" if self.finished else "the hand is over")
            else:
                self._save(hand=len(self.payoffs), started=_now(), decisions=[])
                self._step = self._deal()
            return self._view()

    def advice(self) -> Payload:
        with self._lock:
            if self._terms.study:
                raise Refused(403, "a study gives no hints")
            if not isinstance(self._step.next, Decision):
                raise Refused(409, "the hand is over")
            return {"hint": self.hint()}

    def summary(self) -> Payload:
        with self._lock:
            may_stop = self.finished or not self._terms.hands
            if not (self._terms.feedback and self.payoffs and may_stop):
                raise Refused(403, "there is no summary to show")
            return summary_view(self)

    def close(self) -> None:
        with self._lock:
            self._settle()  # a crash may have kept the last hand out of the log
            self._log.close()
            if self.path.exists():
                self._save()  # another program may have replaced or deleted the state too

"""`qrarena play`, in the terminal and in a browser."""

import contextlib
import io
import shlex
import sys
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ...common.errors import QrarenaError, check_count
from ...common.wording import counted, printable
from ..output.display import say, say_to_copy, screen_width
from ..output.progress import showing_warnings, working
from . import options

if TYPE_CHECKING:
    from ...arena.interactive.session import Sitting, Turn

_ROOM_TO_TYPE = 8  # columns
_SLOW_FIT = 1_000_000  # leaves
_KEYS = "Type hint for advice, help for the rules, or quit (or Ctrl-C) to see how you did."


def _heading(text: str) -> None:
    say()
    click.secho(printable(text), bold=True)


def _view(text: str, indent: int = 2) -> None:
    for line in text.splitlines():
        say(line, label=" " * indent)


def _choices(turn: "Turn") -> str:
    if not turn.costs:
        return ", ".join(turn.words)
    # In poker a move can be typed as its first letter, or else as its name.
    return ", ".join(
        f"[{label[0]}]{label[1:]}" if turn.read(label[0]) == move else f"[{move}] {label}"
        for move, label in turn.labels.items()
    )


def _ask(turn: "Turn", sitting: "Sitting") -> str:
    rules = sitting.game.rules
    say()
    _view(turn.view)
    prompt = printable(f"Your move ({_choices(turn)}): ")
    if len(prompt) + _ROOM_TO_TYPE > screen_width():
        say(f"You may choose {_choices(turn)}")
        prompt = "Your move: "
    while True:
        typed = input(prompt).strip()
        if (move := turn.read(typed)) is not None:
            return move
        if typed.lower() in ("q", "quit", "exit"):
            raise EOFError
        if typed.lower() in ("h", "help", "?") and typed.lower() not in rules.actions:
            say(rules.instructions())
            _view(turn.view)
        elif typed.lower() == "hint":
            with working():
                advice = sitting.hint()
            say(advice)
        elif turn.costs and typed.lower() in ("f", "fold"):
            say("There is no bet to fold to; checking costs nothing.")
        elif "all-in" in turn.words.values() and typed.lower() in ("b", "bet", "r", "raise"):
            say("Choose one of the sizes that are listed.")
        elif typed:
            say(f"{typed[:30]!r} is not a move here. Type a listed one, hint, help or quit.")


def _play_hand(sitting: "Sitting", hands: int | None) -> None:
    hand = len(sitting.payoffs)  # numbered from 0, as in the log and in `qrarena replay`
    left = f" ({hands - hand:,} to play)" if hands else ""
    blind = sitting.game.rules.seat_name(sitting.seat)
    place = f"the {blind}" if blind else f"in seat {sitting.seat}"
    _heading(f"--- Hand {hand:,}{left}: you are {place} ---")
    outcome = sitting.play_hand(lambda turn: _ask(turn, sitting))
    say()
    _view(outcome.view)
    won = outcome.payoff
    verdict = f"You {'win' if won > 0 else 'lose'} {abs(won):g}" if won else "You break even"
    score = f"Score: {sum(sitting.payoffs):+zg} {sitting.game.units}"
    colour = "green" if won > 0 else "red" if won else None
    click.secho(printable(f"{verdict}. {score}"), fg=colour)


def _print_fit(sitting: "Sitting") -> None:
    from ...arena.fitting.listed import fit_log

    _heading("Your lambda (0 is random play; higher is more rational)")
    if sitting.game.form.size > _SLOW_FIT:
        say("This takes a while in so large a game. Ctrl-C skips it, and loses no hand.")
    try:
        say(fit_log(sitting.logged, sitting.strategy).verdict)
    except QrarenaError as error:
        say(f"It cannot be fitted: {error}.")


def _print_mistakes(sitting: "Sitting") -> None:
    from ...arena.analysis.mistakes import costliest_decisions, repeated_mistakes

    _heading("Your costliest decisions, given what you could see")
    found, units = costliest_decisions(sitting.logged, sitting.strategy, 0), sitting.game.units
    for mistake, repeats in repeated_mistakes(found):
        again = f" and {repeats:,} more" if repeats else ""
        say(
            f"Hand {mistake.hand:,}{again}: you chose {mistake.played}; "
            f"{mistake.best} was worth {mistake.loss:.3g} {units} more on average."
        )
        _view(mistake.view, 4)
    if found:
        each = sum(mistake.loss for mistake in found) / len(sitting.payoffs)
        say(f"In all you gave up {each:.3g} {units} a hand, next to perfect play against this bot.")
    else:
        say("None: every move was a best one against this bot.")


def _print_summary(sitting: "Sitting") -> None:
    from ...arena.analysis.mistakes import NOT_JUDGED, can_judge
    from ...strategies.strategy import analysable

    played, units = len(sitting.payoffs), sitting.game.units
    if not played:
        say("No hand was finished, so there is no log.")
        return
    _heading(f"Your result: {sum(sitting.payoffs):+zg} {units} in {counted(played, 'hand')}")
    say_to_copy("The hands are in", sitting.path)
    mean, (low, high) = sitting.result()
    say(f"{mean:+z.2f} {units} a hand (95% interval {low:+z.2f} to {high:+z.2f})")
    if not can_judge(sitting.strategy):
        say(f"{NOT_JUDGED}.")
        return
    if sitting.bot_adapts:
        say("The bot changed as it learnt, so what follows is against its mean strategy.")
    _print_mistakes(sitting)
    measured_in = analysable(sitting.strategy, sitting.game).game
    if measured_in.is_listed:
        _print_fit(sitting)
    else:
        say(measured_in.scope.caveat("These costs hold"))


@click.command(epilog=options.GAMES_HELP)
@click.argument("game")
@click.argument("bot")
@click.option(
    "--log", metavar="FILE", help="A new file for the hands; play-DATE-TIME.log by default."
)
@click.option("--hands", type=options.count, metavar="N", help="Stop after N hands.")
@click.option("--seed", type=options.count, metavar="S", help="Deal the same cards each time.")
@click.option("--web", is_flag=True, help="Play at a table in the browser; prints its address.")
@click.option(
    "--host", default="127.0.0.1", metavar="H", help="With --web, the address to listen on."
)
@click.option("--port", type=options.count, metavar="P", help="With --web, the port to listen on.")
@click.option(
    "--study",
    metavar="DIR",
    help="With --web, ask each visitor for an ID, and keep their logs here. The same command "
    "carries on after a restart.",
)
@click.option(
    "--feedback/--no-feedback", default=True, help="With --web, --no-feedback hides the payoffs."
)
def play(
    game: str,
    bot: str,
    log: str | None,
    hands: int | None,
    seed: int | None,
    web: bool,
    **served: Any,
) -> None:
    """Play against a bot yourself, in the terminal or in a browser.

    BOT is pretrained, a blueprint, a strategy table, or a player such as uniform or rock. It may
    also be adaptive:max-exploitability=0.1, which learns how you play. You change seats after each
    hand, and outside a study you can ask for a hint. When you leave, you see your result. In most
    games you also see your costliest decisions, and in small ones your lambda.
    """
    if hands is not None:
        check_count("hands", hands)
    if web:
        if served["study"] is not None and log is not None:
            raise click.UsageError("a study has a log for each participant, so drop --log.")
        play_in_browser(game, bot, log=log, hands=hands, seed=seed, **served)
        return
    for name in served:
        if click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise click.UsageError(f"--{name.replace('feedback', 'no-feedback')} goes with --web.")
    from ...arena.interactive.session import Sitting

    if sys.stdin is None:
        raise QrarenaError("there is no standard input to read moves from")
    if isinstance(sys.stdin, io.TextIOWrapper):
        with contextlib.suppress(io.UnsupportedOperation):  # something has been read already
            sys.stdin.reconfigure(errors="replace")
    with working():
        sitting = Sitting(game, bot, log=log, seed=seed)
    with showing_warnings(), sitting:
        try:
            say(f"You are playing {sitting.game.spec} against {sitting.bot}.")
            say(sitting.game.rules.instructions())
            say(_KEYS)
            while len(sitting.payoffs) != hands:
                _play_hand(sitting, hands)
        except (KeyboardInterrupt, EOFError):
            say()
    _print_summary(sitting)


def play_in_browser(
    game: str,
    bot: str,
    *,
    log: str | None,
    hands: int | None,
    seed: int | None,
    study: str | None,
    feedback: bool,
    host: str,
    port: int | None,
) -> None:
    if port is not None:
        check_count("port", port, 0, 65535)
    if seed is not None:
        check_count("seed", seed, 0)
    with working():
        from ...arena.interactive.heads_up import load_bot
        from ...arena.web.participant import Terms
        from ...arena.web.room import Room
        from ...arena.web.server import listen, serve
        from ...games.catalogue import load_game

        loaded = load_game(game)
        room = Room(Terms(loaded, load_bot(bot, loaded), hands, feedback, seed, study is not None))

    def ready(address: str) -> None:
        say_to_copy(f"{'Give participants' if study else 'Open'} this address:", address)
        say(f"Hands are saved in {room.path}. Press Ctrl-C to stop.")

    with showing_warnings(), room:
        if study is None:
            room.open_table(log)
        last_port = 0 if study is None else room.open_study(study)
        with listen(host, last_port if port is None else port) as listener:
            serve(room, listener, host, ready)
    played = [len(participant.payoffs) for participant in room.seated.values()]
    whose = f" by {counted(len(played), 'participant')}" if study else ""
    say(f"Stopped after {counted(sum(played), 'hand')}{whose}.")
    if any(played):
        fit = ["qrarena", "fit", str(room.path)]
        if not room.terms.bot.adapts:
            fit.append(bot)
        fit.append("--all-cards")
        if study:
            fit.append("--each")
        say_to_copy("To fit them:", shlex.join(fit))

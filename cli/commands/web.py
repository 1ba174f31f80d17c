"""`qrarena play --web`."""

import shlex

from ...common.errors import check_count
from ...common.wording import counted
from ..output.display import say
from ..output.progress import showing_warnings, working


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
        say(f"{'Give participants' if study else 'Open'} this address: {address}")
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
        say(f"To fit them: {shlex.join(fit)}")

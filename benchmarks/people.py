"""Fitting real hands, and what aiming at the fit gains: `python -m benchmarks.people TABLE GAME`.

TABLE is a CSV of hold'em hands in the order of play, with a header, and GAME its ACPC definition.
"""

import sys
import tempfile
from pathlib import Path

from qrarena.arena import fit, match
from qrarena.games import load_game
from qrarena.opponents.by_strength import habit_strategy
from qrarena.solvers import evaluate, solve

from .measure import Row, clock, cost_row, format_seconds, verdict
from .report import table_head, table_line

_LIMIT = 0.05


def main(table: str, game: str) -> None:
    header, *hands = Path(table).read_text().splitlines()
    half, holdem = len(hands) // 2, load_game("holdem")

    def fitted(rows: list[str]):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "hands.csv").write_text("\n".join([header, *rows]))
            return fit(Path(folder, "hands.csv"), game=game)

    losses = fitted(hands).held_out
    lead = losses["uniform"] - min(losses.values())
    once, tenfold = (clock(lambda n=n: fitted(hands * n)) for n in (1, 10))
    print(table_head(("Work", "Ours", "Other", "Result", "Target", "Verdict")))
    for row in (
        Row(
            "Lead over uniform play, in nats", "", "", f"{lead:.3f}", "0.12", verdict(lead >= 0.12)
        ),
        Row("The fit", format_seconds(once), "", "", "120 s", verdict(once < 120)),
        cost_row("Ten times the hands", tenfold, once, 10),
    ):
        print(table_line(row), flush=True)

    early, late = (
        habit_strategy(fitted(rows).habits, holdem, "") for rows in (hands[:half], hands[half:])
    )
    bots = {"Nash": solve(holdem)}
    for name, aim in ("Aimed at the first half", early), ("Aimed at `irc-1995`", "irc-1995"):
        bots[name] = solve(holdem, "qse", opponent=aim, max_exploitability=_LIMIT)
    print(
        f"\n{table_head(('Bot', 'First half', 'Second half', '`irc-1995`', 'Second half, played'))}"
    )
    for name, bot in bots.items():
        rows = evaluate(bot, against=[early, late, "irc-1995"]).against
        played = match(holdem, bot, late, hands=4_000_000, duplicate=True, workers=1)
        cells = [f"{row.payoff:+.3f}" for row in rows]
        print(
            table_line([name, *cells, "{:+.3f} [{:+.3f}, {:+.3f}]".format(played.mean, *played.ci)])
        )


if __name__ == "__main__":
    main(*sys.argv[1:])

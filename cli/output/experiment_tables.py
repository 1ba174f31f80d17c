"""Printing an experiment's means and paired differences."""

import itertools
from collections.abc import Callable

from .display import Record, number, print_table, say


def _ended(row: Record) -> str:
    ends = ("solved", "unconverged", "out_of_time", "does_not_apply", "skipped")
    return ", ".join(f"{end.replace('_', ' ')}: {row[end]}" for end in ends if row[end])


def _print_rows(config: Record, rows: list[Record], names: Callable[[Record], list[str]]) -> None:
    from ...arena.experiments.config import MEASURES

    axes = [key for key in ("size", "lambda", "p") if any(row[key] is not None for row in rows)]

    def cells(row: Record) -> list[str]:
        point = ["" if row[key] is None else f"{row[key]:g}" for key in axes]
        means = [
            number(row[key]) + ("" if (error := row[f"{key}_se"]) is None else f" ± {error:.4f}")
            for key in config["measures"]
        ]
        return [row["series"], *point, *names(row), *means]

    header = ["series", *axes, "solver", "games", *(MEASURES[key] for key in config["measures"])]
    groups = itertools.groupby(rows, lambda row: (row["series"], row["size"], row["lambda"]))
    print_table(header, [[cells(row) for row in group] for _, group in groups], len(axes) + 3)
    say()


def print_experiment(results: Record) -> None:
    config = results["config"]
    say(f"{config['experiment']} ({results['size']} size): mean ± standard error")
    say("Times are for both seats, and all else is seat 0's. Means include unconverged solves.")
    say()
    _print_rows(config, results["summary"], lambda row: [row["solver"], _ended(row)])
    if results["differences"]:
        say("Differences, paired over the games that both solved")
        say()
        _print_rows(
            config,
            results["differences"],
            lambda row: [f"{row['solver']} - {row['minus']}", str(row["games"])],
        )

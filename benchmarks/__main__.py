"""Measure qrarena against its peers and its targets, and print Markdown tables."""

import argparse
import os
from collections.abc import Iterator, Sequence

from qrarena.common.files import write_text

from . import (
    adapting,
    bounding,
    browsers,
    deciding,
    first_use,
    holdem,
    no_limit,
    playing,
    pretrained,
    real_cards,
    release,
    sizes,
    solving,
    strangers,
    variance,
)
from .measure import ROOT, Skipped, skipped_row
from .report import figures_only, hardware, replace_marked, table_head, table_line

PAGE = ROOT / "docs" / "performance.md"
_HEADER = ("Work", "Ours", "Other", "Result", "Target", "Verdict")
#: Each table of the page: its header, and the benchmarks that give its rows.
TABLES = {
    "first-run": (_HEADER, {"first-run": first_use.first_run}),
    "solving": (
        _HEADER,
        {
            "peers": solving.against_peers,
            "updates": solving.update_rules,
            "goofspiel7": solving.goofspiel_7,
            "gradient": solving.gradient_cost,
            "recompiling": solving.recompiling,
        },
    ),
    "lead": (_HEADER, {"sequence-form": solving.sequence_form}),
    "release": (_HEADER, {"release": release.against_release}),
    "playing": (
        _HEADER,
        {
            "native": playing.native,
            "pettingzoo": playing.pettingzoo,
            "ray": playing.ray_workers,
            "outside": playing.outside_bots,
        },
    ),
    "browsers": (browsers.HEADER, {"browsers": browsers.full_study}),
    "deciding": (_HEADER, {"decisions": deciding.decisions}),
    "holdem": (
        _HEADER,
        {
            "holdem-iterations": holdem.iterations,
            "holdem-response": holdem.best_response,
            "holdem-playing": holdem.playing,
        },
    ),
    "pretrained": (
        _HEADER,
        {"pretrained": pretrained.strength, "pretrained-first": pretrained.first_use},
    ),
    "pretrained-rlcard": (_HEADER, {"pretrained-rlcard": pretrained.in_rlcard}),
    "real-speed": (_HEADER, {"real-speed": real_cards.speed}),
    "real-default": (_HEADER, {"real-default": real_cards.default_solve}),
    "real-aimed": (_HEADER, {"real-aimed": real_cards.aimed}),
    "real-interval": (
        _HEADER,
        {"real-width": real_cards.width, "real-coverage": real_cards.coverage},
    ),
    "nolimit-speed": (_HEADER, {"nolimit-speed": no_limit.speed}),
    "nolimit-default": (_HEADER, {"nolimit-default": no_limit.default_solve}),
    "nolimit-pretrained": (_HEADER, {"nolimit-pretrained": no_limit.shipped}),
    "nolimit-plain": (_HEADER, {"nolimit-plain": no_limit.against_plain_cfr}),
    "nolimit-usual": (_HEADER, {"nolimit-usual": no_limit.shipped_usual_rules}),
    "published": (_HEADER, {"published": holdem.published}),
    "lower-bound": (
        _HEADER,
        {"bound-known": bounding.known_figures, "bound-others": bounding.other_bots},
    ),
    "variance": (variance.HEADER, {"variance": variance.leduc}),
    "adapting": (adapting.HEADER, {"adapting": adapting.leduc}),
    "strangers": (strangers.HEADER, {"strangers": strangers.leduc}),
    "memory": (
        _HEADER,
        {
            "solver-memory": sizes.solver_memory,
            "open-bids": sizes.open_bids_memory,
            "match-memory": sizes.match_memory,
        },
    ),
    "growth": (sizes.GROWTH_HEADER, {"growth": sizes.growth}),
}
NAMES = [name for _, benchmarks in TABLES.values() for name in benchmarks]


def _lines(table: str, names: Sequence[str], rounds: int) -> Iterator[str]:
    header, benchmarks = TABLES[table]
    chosen = [name for name in benchmarks if name in names]
    if chosen:
        yield table_head(header)
    for name in chosen:
        try:
            yield from map(table_line, benchmarks[name](rounds))
        except Skipped as reason:
            yield table_line(skipped_row(f"`{name}`", reason))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}; or all")
    parser.add_argument("--rounds", type=int, default=5, help="take the best of so many (5)")
    parser.add_argument("--write", action="store_true", help=f"update docs/{PAGE.name}")
    options = parser.parse_args(arguments)
    names = options.names or NAMES
    if unknown := [name for name in names if name not in NAMES]:
        parser.error(f"no benchmark is named {unknown[0]!r}; choose from {', '.join(NAMES)}")
    if options.rounds < 1:
        parser.error("--rounds must be at least 1")
    tables = [table for table, (_, own) in TABLES.items() if own.keys() & set(names)]
    if options.write and (left := [n for t in tables for n in TABLES[t][1] if n not in names]):
        parser.error(f"--write needs a whole table, whose figures come from one run; add {left[0]}")

    parts = {"hardware": hardware()}
    print(parts["hardware"], f"The load average is {os.getloadavg()[0]:.1f}.")
    for table in tables:
        lines = []
        for line in _lines(table, names, options.rounds):
            print(line if lines else f"\n{line}", flush=True)
            lines.append(line)
        parts[table] = figures_only("\n".join(lines))
    if options.write:
        page = PAGE.read_text(encoding="utf-8")
        for name, text in parts.items():
            page = replace_marked(page, name, text) if f"<!-- {name} -->" in page else page
        write_text(PAGE, page)


if __name__ == "__main__":
    main()

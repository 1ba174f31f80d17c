"""Measure players' λ, and estimate their whole strategy, from the hands that they played."""

import os
from collections.abc import Sequence

from ...common.compiled.blas import one_blas_thread
from ...common.destinations import check_destination
from ...common.errors import QrarenaError, check_count
from ...common.files import PathLike, check_distinct
from ...common.progress import Progress, silent
from ...games.catalogue import GameSource
from ...players.catalogue import PlayerSource
from .bucketed import BucketedHands
from .counts import CountedChoices
from .faced import load_faced
from .files import HandSource, list_files
from .listed import ListedHands
from .pipeline import fit_dataset
from .results import Fit
from .samples import draw_sample
from .sources import Request, named_game, open_sources, read_hands, without_copies


def _fit(request: Request, game: GameSource | None, strategy: PlayerSource) -> Fit:
    """Read the sources into the kind of dataset that suits them, and fit it."""
    played = named_game(request.sources, game, strategy)
    if tables := [source for source in request.sources if source.kind == "counts"]:
        if len(tables) < len(request.sources):
            raise QrarenaError(f"{tables[0].path} holds counts, which cannot be pooled with hands")
        with one_blas_thread():
            choices = CountedChoices(without_copies(request), played, strategy)
            return fit_dataset(choices, request.each)
    if played is None:
        raise QrarenaError("a table of hands does not name its game; give --game, or a blueprint")
    given = load_faced(strategy, played)
    known = given.strategy if given else None
    if known is not None and not known.game.is_blind:
        played = known.game  # a model answers a strategy in that strategy's own buckets
    read_hands(request, played, known)
    request = without_copies(request)
    sample = draw_sample(request, played, given)
    hands = ListedHands(request, sample) if played.is_listed else BucketedHands(request, sample)
    return fit_dataset(hands, request.each)


def fit(
    log: HandSource | Sequence[HandSource],
    strategy: PlayerSource = None,
    *,
    game: GameSource | None = None,
    player: str | int | None = None,
    each: bool = False,
    all_cards: bool = False,
    seed: int = 0,
    out: PathLike | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Fit:
    """Fit every opponent model, and a whole strategy, to the hands in some files.

    `log` is a hand log, a table of hands or of counts, an ACPC log, a PHH file, a folder, or a list
    of them. Their players are pooled, and with `each` are also fitted one by one. `strategy` is
    what they faced. If the files name several opponents, it is used for the one with the same name.
    Any other opponent is the built-in player that a log names, or else is estimated, or in hold'em
    is taken to be Nash. A hand that breaks the rules is skipped and named. `player` is a name in
    the files, `first` or `second`. Cards that were never shown are treated as unknown, unless
    `all_cards` is set. `seed` affects the p-values and which hands are held out. `out` receives the
    strategy, and with `force` may replace a file that is not a blueprint.
    """
    seed = check_count("seed", seed, 0)
    files, unread = list_files(log if isinstance(log, list | tuple) else [log], strategy)  # type: ignore[list-item]
    if out is not None:
        read = [*((file, "the hands") for file in files), (strategy, "the strategy that was faced")]
        for source, what in read:
            if isinstance(source, str | os.PathLike):
                check_distinct(out, source, what)
        check_destination(out, "blueprint", force)
    request = Request(open_sources(files), player, each, all_cards, seed, progress, unread)
    result = _fit(request, game, strategy)
    if out is not None:
        if result.strategy is None:
            raise QrarenaError("counts from several games give no one player to save")
        result.strategy.save(out, force=force)
    return result

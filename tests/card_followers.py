"""Poker players who follow their cards, of other families than the styles."""

import numpy as np
from qrarena.games.core.layout import to_behaviour
from qrarena.strategies.strategy import Strategy


def _strategy(game, weights):
    """`weights(seat, index)` gives a number for each action of an information set."""
    behaviours = []
    for seat, treeplex in enumerate(game.form.seats):
        rows = [weights(seat, index) for index in range(treeplex.sets)]
        behaviours.append(to_behaviour(treeplex, np.concatenate([[1.0], *rows])))
    return Strategy(game, tuple(behaviours))


def beginner(game):
    """In Leduc: raises a pair, or a king before the board; calls with the next best; else folds."""

    def weights(seat, index):
        _, card, board, _ = game.read_set(seat, game.form.set_name(seat, index))
        strong, fair = (card == board, card == "K") if board else (card == "K", card == "Q")
        legal = game.form.set_actions(seat, index)
        chosen = next(a for a in ("rc" if strong else "c" if fair else "fc") if a in legal)
        return [float(action == chosen) for action in legal]

    return _strategy(game, weights)


def card_follower(game, seed):
    """A random player with noisy logistic thresholds on a crude score of its hand, which differ
    by round and by the bets so far."""
    random, form, rank = np.random.default_rng(seed), game.form, game.rules.deal.rank
    top = max(rank.values())
    fold_below = random.uniform(0.0, 0.6) + random.normal(0, 0.08, 2)
    raise_above = random.uniform(0.4, 1.0) + random.normal(0, 0.08, 2)
    sharpness, caution = random.uniform(4, 15), random.uniform(0, 0.2)
    bluffing, noise = random.uniform(0, 0.25), random.uniform(0, 0.1)

    def weights(seat, index):
        node, card, board, _ = game.read_set(seat, form.set_name(seat, index))
        stage, bets = node.round, node.raises
        score = (0.2 + 0.55 * rank[card] / top) * (0.85 if board else 1)
        score = (1.0 if board and rank[board] == rank[card] else score) - caution * max(0, bets - 1)
        folds = 1 / (1 + np.exp(sharpness * (score - fold_below[stage]))) if bets else 0.0
        raises = max(
            bluffing / (1 + bets), 1 / (1 + np.exp(sharpness * (raise_above[stage] - score)))
        )
        legal = form.set_actions(seat, index)
        raises *= "r" in legal
        meant = {"f": folds * (1 - raises), "c": (1 - folds) * (1 - raises), "r": raises}
        return [(1 - noise) * meant[action] + noise / len(legal) for action in legal]

    return _strategy(game, weights)

"""Heads-up poker: one-card poker, Leduc and limit hold'em.

A *hand* is one play of the game. A seat's own cards are its *holding*, and the cards that both
share are the *board*. A hand has one or more *rounds*, each of which deals cards and then bets.

Dealing, in `cards/`. A `Deal` gives each seat its holding and then turns the board's cards, round
by round. At a showdown it says whose holding is better.

Betting, in `betting/`. A `Structure` says what may be bet, and a `BettingTree` lists every *line*
of betting that it allows, each as a `Node`. The tree knows nothing of the cards.

Paying. `Node.won` is the only formula: the loser, who folded or showed the worse holding, pays
the winner what the loser put in. `rules.py` joins a deal and a betting tree into `Poker`.

Bucketing, in `buckets/`. Hold'em has too many holdings and boards for a strategy to tell apart. So
a `CardMap` puts each holding on each board in a *bucket*, and a strategy has a row of probabilities
for each node and bucket. Hands are still dealt and paid with real cards, in `play/`, and `ranges/`
works out what an opponent who sees real cards can win from such a strategy.

`build.py` makes the games. `game.py` has what all of them provide, and the small ones, whose every
hand is listed; `bucketed.py` has those in buckets.
"""

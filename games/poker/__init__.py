"""Heads-up poker: one-card poker, Leduc, and limit and no-limit hold'em.

A *hand* is one play of the game. A seat's own cards are its *holding*, and the cards that both
share are the *board*. A hand has one or more *rounds*, each of which deals cards and then bets. A
seat's *stake* is what it has put in the pot so far. The words that all games share, such as
*information set*, *sequence*, *behaviour* and *plan*, are defined in `core/layout.py`.

Dealing, in `cards/`. A `Deal` gives each seat its holding and then turns the board's cards, round
by round. At a showdown it says whose holding is better.

Betting, in `betting/`. A `Structure` says what may be bet. A *line* is the actions of a hand so
far, and a `BettingTree` has a `Node` for every line that the structure allows. The tree knows
nothing of the cards.

Paying. The loser, who folded or showed the worse holding, pays its stake to the winner. `Node.won`
says so, and compiled code reads the same amounts from `BettingTree.arrays`. `rules.py` joins a deal
and a betting tree into `Poker`.

Bucketing, in `buckets/`. Hold'em has too many holdings and boards for a strategy to tell apart. So
a `CardMap` puts each holding on each board in a *bucket*, and a strategy has a row of probabilities
for each node and bucket. Hands are still dealt and paid with real cards, in `play/`.

Ranges, in `ranges/`. A seat's *range* says how often it comes to a node with each holding. Carrying
whole ranges through the betting tree trains a strategy against real cards, and works out what an
opponent who sees them can win.

`build.py` makes the games, which are of two kinds. `ListedPoker`, in `game.py`, is small enough to
list every hand. `BucketedGame`, in `bucketed.py`, is played through a card map.
"""

"""Poker that is played with real cards, by strategies that see them through a card map."""

import functools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.errors import QrarenaError
from ...common.machine import require_memory
from ...common.scope import Scope
from ..core.aivat import Estimator
from ..core.form import SOLVER_BYTES, Sampler
from ..core.game import Game, Side
from ..core.layout import matching_sequences, set_sums, spread, to_behaviour
from ..core.rules import Moves
from .betting.repertoire import Repertoire
from .betting.tree import CALL, FOLD
from .buckets.card_map import CardMap
from .buckets.forgetful import ForgetfulBuckets
from .buckets.form import BucketedForm
from .buckets.layout import BucketLayout, bucket_layout, buckets_by_node, identity
from .buckets.nested import NestedBuckets, nested_buckets, shared_buckets
from .buckets.table import CARD_MAPS
from .cards.reading import matching_holdings, read_cards
from .game import PokerGame, PokerSet, require_poker
from .rules import Poker
from .situations import Situations

if TYPE_CHECKING:
    from .play.hands import Matchup

#: The nested buckets a round that hold'em has unless it is given others.
USUAL_BUCKETS = 3
#: The key under which a game's record has its repertoire.
REPERTOIRE = "repertoire"
#: A plan is 0 at a set that is never reached. Adding this much of the behaviour keeps its play.
_FAINT = 1e-30
#: Memory for each sequence of a strategy, and for each pair of last buckets in a solve.
_SEQUENCE_BYTES, _BUCKET_PAIR_BYTES = 40, 50
#: The weights of a fold, a call and a raise for a player who always checks or calls.
_ALWAYS_CALL = np.array([0, 1, 0])


class BucketedGame(PokerGame):
    """Its fingerprint is the real game's, so strategies with any card maps can meet in it."""

    def __init__(
        self,
        spec: str,
        rules: Poker,
        fingerprint: str,
        source: dict[str, Any],
        card_map: CardMap,
        repertoire: Repertoire | None = None,
    ) -> None:
        own = card_map.record | ({REPERTOIRE: dict(repertoire.caps)} if repertoire else {})
        others = {*CARD_MAPS, REPERTOIRE} - own.keys()
        source = {key: value for key, value in source.items() if key not in others}
        super().__init__(spec, rules.units, rules.actions, rules.betting.bounds, 0.0, source | own)
        self.repertoire = repertoire
        self.rules, self.card_map, self._fingerprint = rules, card_map, fingerprint
        self.scope, self.is_blind = Scope((card_map.label,)), card_map.is_blind
        self.has_form = isinstance(card_map, NestedBuckets)

    @property
    def fingerprint(self) -> str:
        return self._fingerprint

    @functools.cached_property
    def layout(self) -> BucketLayout:
        rules = self.rules
        return BucketLayout(self.spec, rules.deal, rules.betting, self.card_map, self.repertoire)

    @functools.cached_property
    def form(self) -> BucketedForm:
        rules, card_map = self.rules, self.card_map
        if not isinstance(card_map, NestedBuckets):
            raise QrarenaError(f"this needs nested buckets, and not {card_map.label}")
        return BucketedForm(self.spec, self.units, rules.deal, rules.betting, card_map)

    def blind(self) -> "BucketedGame":
        return in_buckets(self, 1)

    def with_form(self) -> "BucketedGame":
        return self if self.has_form else in_buckets(self, USUAL_BUCKETS)

    def sampled_visits(self, seat: int, behaviours: Sequence[Floats]) -> Floats:
        from .play.tallies import sampled_plan

        layout = self.layout
        return set_sums(
            layout.seats[seat], sampled_plan(layout, dict(enumerate(behaviours)), layout, seat)
        )

    def translate(self, source: Game, seat: int, behaviour: Floats) -> Floats:
        """Payoffs are linear in the plan, so a bucket gets the mean plan of its holdings."""
        from ..core.kernels import to_plan
        from .play.tallies import sampled_plan

        if not (self.has_form and source.has_form):
            plan = sampled_plan(bucket_layout(source), {seat: behaviour}, self.layout, seat)
            return to_behaviour(self.layout.seats[seat], plan)
        form, theirs = self.form, source.form
        plan = to_plan(theirs.seats[seat], behaviour) + _FAINT * behaviour
        weights = np.zeros(form.seats[seat].sequences)
        if isinstance(theirs, BucketedForm):
            shared = shared_buckets(form.card_map, theirs.card_map)
            for node in form.decisions[seat]:
                form.at_node(weights, node)[:] = shared[node.round] @ theirs.at_node(plan, node)
        else:
            tree = theirs.tree
            own = tree.turn == seat
            by_set: Any = np.bincount(tree.infoset[own], tree.reach[own])
            chances = spread(theirs.seats[seat], by_set)
            np.add.at(weights, matching_sequences(theirs, form, seat), chances * plan)
        return to_behaviour(form.seats[seat], weights)

    def last_sequence(self, moves: Sequence[str | None], seat: int) -> int | None:
        (cards, ending), deal, form = self.rules.state_after(moves), self.rules.deal, self.form
        node = self.rules.betting.nodes[ending]
        seen = deal.visible(cards[: deal.dealt[node.round]], seat)
        if not all(seen):
            return None
        bucket = self.card_map.bucket(deal.numbers(seen))
        return int(form.last[ending][seat].sequence(bucket, form.buckets_at(node)))

    # Compiled play

    def sampler(self, sides: Sequence[Side]) -> Sampler:
        return _matchup(sides).play

    def estimator(
        self, seat: int, sides: Sequence[Side] | None, known: tuple[bool, bool]
    ) -> Estimator:
        from .play.hands import DealEstimator

        if sides is None:  # guess that both always check or call
            blind = self.blind()
            sides = [Side(blind, blind.situations(s).behaviour(_ALWAYS_CALL)) for s in (0, 1)]
        bets = [self.rules.betting.in_units(bet) for bet in self.rules.structure.usual_bets]
        return DealEstimator(functools.partial(_matchup, sides), seat, known, bets)

    def leaf(self, moves: Moves) -> list[int]:
        cards, node = self.rules.state_after(moves)
        undealt = [0] * (self.rules.deal.dealt[-1] - len(cards))
        return [node, *self.rules.deal.numbers(cards), *undealt]

    @functools.cached_property
    def card_names(self) -> dict[int, str]:
        return dict(zip(self.rules.deck.cards, self.rules.deal.names, strict=True))

    def leaf_moves(self, leaf: Sequence[int]) -> Moves:
        cards = list(map(self.card_names.get, leaf[1:]))
        return self.rules.moves_to(cards, self.rules.betting.nodes[leaf[0]])

    # Looking into a strategy

    def situations(self, seat: int) -> Situations:
        assert self.repertoire is None, "a player who goes by situations makes every size of bet"
        nodes, of_round = self.layout.decisions[seat], functools.cache(self.card_map.strengths)
        strength = np.concatenate([of_round(node.round) for node in nodes])
        return Situations(self.rules.betting, nodes, self.set_nodes(seat), strength)

    def set_nodes(self, seat: int) -> Ints:
        return self.layout.by_set(seat, [node.number for node in self.layout.decisions[seat]])

    def read_set(self, seat: int, name: str) -> PokerSet:
        node, bucket = self.layout.locate(seat, self.layout.set_index(seat, name))
        return PokerSet(node, self.layout.row_name(node, bucket), "", (bucket,))

    def read_board(self, board: str | None) -> list[int]:
        """Return the deck's numbers for a whole board, as someone typed it."""
        deal, sizes = self.rules.deal, self.rules.deck.shown
        cards = read_cards(deal.names, board or "")
        known = [card for card in cards if card]
        if len(known) == len(cards) in sizes and all(known.count(c) <= deal.copies for c in known):
            return deal.numbers(known)
        example = "".join(deal.names[: sizes[1]])
        raise QrarenaError(f"give a round's whole board, such as {example}, with no card twice")

    def read_holdings(self, card: str | None, board: Sequence[int]) -> list[list[int]]:
        """List the holdings that someone means, and that the board leaves possible."""
        deal, deck = self.rules.deal, self.rules.deck
        if not card:
            return [
                cards for cards in deck.holdings[:, : deck.hole].tolist() if not {*cards} & {*board}
            ]
        shown, found = [self.card_names[number] for number in board], []
        for holding in matching_holdings(deal, card):
            cards = [*shown, *holding]
            if all(cards.count(name) <= deal.copies for name in holding):
                found.append(deal.numbers(cards)[len(board) :])
        if not found:
            example = "AsKd, AKo or AKs" if deck.hole == 2 else deal.names[-1]
            raise QrarenaError(
                f"give a whole holding as the card, such as {example}, with no card twice or on "
                "the board"
            )
        return found

    def _sets_with(self, seat: int, card: str | None, board: str | None) -> Ints:
        """With a board, keep the holdings' buckets in that board's round. With holdings alone, keep
        their first buckets, and if buckets are nested, every later one that they are split into."""
        layout, deck = self.layout, self.rules.deck
        round_, chosen, buckets = 0, {0}, 1
        if card or board:
            shown = self.read_board(board)
            round_ = deck.shown.index(len(shown))
            chosen = {self.card_map.bucket(own + shown) for own in self.read_holdings(card, shown)}
            buckets = self.card_map.sizes[round_]
        every_round = board is None and (self.has_form or not card)
        kept = np.zeros(layout.seats[seat].sets, bool)
        for node in layout.decisions[seat]:
            if every_round or node.round == round_:
                parts = max(layout.buckets_at(node) // buckets, 1)
                for bucket in chosen:
                    first = layout.first_set[node.number] + layout.row(node, bucket) * parts
                    kept[first : first + parts] = True
        return kept


def _matchup(sides: Sequence[Side]) -> "Matchup":
    from .play.hands import Matchup

    layouts = [side.game.layout for side in sides if isinstance(side.game, BucketedGame)]
    if len(layouts) < len(sides):
        raise QrarenaError("a strategy without buckets cannot play in a game that is given buckets")
    return Matchup(layouts, [side.behaviour for side in sides])


def as_bucketed(game: Game) -> BucketedGame | None:
    return game if isinstance(game, BucketedGame) else None


def has_chosen_buckets(game: object) -> bool:
    """Tell whether it is a game in other nested buckets than those that hold'em loads with."""
    if not (isinstance(game, BucketedGame) and game.has_form):
        return False
    return game.card_map.identity != nested_buckets(game.rules.deck, USUAL_BUCKETS).identity


def sound_weights(game: Game, seat: int, weights: Floats) -> Floats:
    """Mend the weights of a seat's actions in forgetful buckets, where sampling left them unsound.

    A fold gets none where a check is free, or where the holding cannot lose. A set that is left
    with no weight checks or calls.
    """
    layout, weights = bucket_layout(game), weights.astype(float)
    card_map = layout.card_map
    assert isinstance(card_map, ForgetfulBuckets)
    cannot_lose = [card_map.cannot_lose(round_) for round_ in range(len(card_map.sizes))]
    for node in layout.decisions[seat]:
        rows, actions = layout.at_node(weights, node), list(node.after)
        if FOLD in actions:
            never = cannot_lose[node.round] | (not node.owes)
            rows[layout.row(node, np.flatnonzero(never)), actions.index(FOLD)] = 0
        rows[~rows.any(axis=1), actions.index(CALL)] = 1
    return weights


def _check_size(game: BucketedGame, solving: bool) -> None:
    betting, sizes = game.rules.betting, game.card_map.sizes
    buckets = buckets_by_node(betting, game.card_map, game.repertoire)
    sequences = sum(buckets[node.number] * len(node.after) for node in betting.nodes) / 2
    needed = max(game.card_map.table_bytes, sequences * _SEQUENCE_BYTES)
    if solving:
        needed += sequences * SOLVER_BYTES + _BUCKET_PAIR_BYTES * sizes[-1] ** 2
    require_memory(f"{game.spec} in {game.card_map.label}", needed)


#: The latest games, so that strategies with the same card map share one layout and one form.
_made: dict[tuple[str, str, str], BucketedGame] = {}


def in_buckets(
    game: Game,
    setting: Any,
    kind: str = "buckets",
    solving: bool = False,
    caps: Mapping[str, int] | None = None,
) -> BucketedGame:
    """Return the same game with the card map of this `kind`, a key of `CARD_MAPS`, and `setting`.

    With `caps`, its strategies keep to that `Repertoire`. A game that is too large to hold in
    memory, or to solve if that is meant, is refused.
    """
    refusal = f"only poker with up to 13 ranks and two rounds or more has buckets, not {game.spec}"
    rules = require_poker(game, refusal).rules
    if rules.deck.ranks > 13 or rules.structure.rounds < 2:
        raise QrarenaError(refusal)
    card_map: CardMap = CARD_MAPS[kind].load()(rules.deck, setting)
    repertoire = None if caps is None else Repertoire.of(rules.betting, caps)
    if repertoire and isinstance(card_map, NestedBuckets):
        raise QrarenaError("a strategy in nested buckets cannot keep to fewer sizes of bet")
    wanted = identity(card_map, repertoire)
    key = game.spec, game.fingerprint, wanted
    if isinstance(game, BucketedGame) and identity(game.card_map, game.repertoire) == wanted:
        found = game
    else:
        found = _made.get(key) or BucketedGame(
            game.spec, rules, game.fingerprint, game.source, card_map, repertoire
        )
    if solving or key not in _made:
        _check_size(found, solving)
    _made[key] = found
    if len(_made) > 12:
        del _made[next(iter(_made))]
    return found

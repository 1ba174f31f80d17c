"""Styles: simulated poker players who go by their holding's strength alone."""

from typing import NamedTuple


class Style(NamedTuple):
    """Each number is from 0 to 1. Against n bets, aggression and bluffing are divided by n + 1.

    A style tightens as the hand goes on. With a looseness of 0.6, it stays in with 60% of its
    holdings in the first round, and with 0.6 × 0.6 = 36% in the last.
    """

    looseness: float  # the share of holdings, strongest first, that it does not fold to a bet
    aggression: float  # the share, strongest first, that it bets or raises
    bluffing: float  # how often it bets or raises a holding from the weaker half all the same
    noise: float  # how often it picks any legal action at random


#: The usual styles, and a description of each.
STYLES = {
    "rock": (Style(0.45, 0.15, 0.0, 0.02), "plays only its best hands"),
    "calling-station": (Style(0.95, 0.1, 0.02, 0.02), "seldom folds, and seldom bets"),
    "maniac": (Style(0.9, 0.75, 0.5, 0.05), "bets and raises with almost anything"),
    "never-bluff": (Style(0.7, 0.2, 0.0, 0.0), "calls with fair hands, and bets only the best"),
    "tight-aggressive": (Style(0.55, 0.45, 0.15, 0.02), "picks its hands, and bets them"),
    "loose-aggressive": (Style(0.8, 0.55, 0.3, 0.02), "plays most hands, and bluffs often"),
}

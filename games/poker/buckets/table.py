"""Every card map, by the key that stands for it in a file."""

from ....common.registry import Entry

#: Each target takes a `Deck` and the key's value, and gives the `CardMap`.
CARD_MAPS = {
    "buckets": Entry("games.poker.buckets.nested:nested_buckets", "nested percentile buckets"),
    "forgetful": Entry(
        "games.poker.buckets.forgetful:forgetful_buckets", "a board's texture and a holding's kind"
    ),
}

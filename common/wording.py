"""Text for people to read. The command line imports this at once, so it imports nothing."""

#: What goes with an estimated expectation that lies outside its match's interval.
CONTRADICTED = (
    "An expectation marked contradicted lies outside the 95% interval of the hands that were "
    "played, so it probably does not describe the real players. Nor do a gain or an "
    "exploitability that come from the same sampled strategy or buckets. Trust the hands."
)
NO_FLOPS = "To measure and plot every player's real exploitability, set flops to 20."


def printable(text: object) -> str:
    """Make one line, escaping each character that could hide, reorder or steer the rest."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def duration(seconds: float) -> str:
    """Word a rough length of time, such as `8 hours`."""
    for unit, length in (("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(round(seconds), "second")


def and_list(names: list[str], most: int = 5) -> str:
    """Join names as `a, b and c`. Any beyond the `most` are only counted."""
    shown = names if len(names) <= most else [*names[:most], f"{len(names) - most:,} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"

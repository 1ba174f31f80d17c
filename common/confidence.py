"""The level at which every interval is given."""

from statistics import NormalDist

CONFIDENCE = 0.95
#: The quantile at the upper end of an interval, and how many standard errors out that is.
UPPER_TAIL = (1 + CONFIDENCE) / 2
NORMAL_MARGIN = NormalDist().inv_cdf(UPPER_TAIL)

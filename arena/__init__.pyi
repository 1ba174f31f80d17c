from .match import MatchResult as MatchResult
from .match import match as match
from .results import RunResult as RunResult
from .running import run as run

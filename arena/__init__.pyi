from .frontier_files import write_frontier as write_frontier
from .match import MatchResult as MatchResult
from .match import match as match
from .plots import plot_convergence as plot_convergence
from .results import RunResult as RunResult
from .running import run as run

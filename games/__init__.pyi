from .catalogue import load_game as load_game
from .envs.aec import make_env as make_env
from .envs.aec import register_envs as register_envs
from .game import Game as Game
from .rules import CHANCE as CHANCE
from .rules import END as END
from .rules import Rules as Rules

from .catalogue import load_game as load_game
from .core.game import Game as Game
from .core.rules import CHANCE as CHANCE
from .core.rules import END as END
from .core.rules import Rules as Rules
from .core.view import View as View
from .envs.aec import make_env as make_env
from .envs.aec import register_envs as register_envs

from .agent import BlueprintAgent as BlueprintAgent
from .pettingzoo_agent import PettingZooAgent as PettingZooAgent
from .rlcard_agent import RLCardAgent as RLCardAgent
from .rlcard_models import load_rlcard_model as load_rlcard_model

"""The public name for RLCard's shipped models, which `players` also seats."""

from ...players.external.rlcard_models import load_rlcard_model

__all__ = ["load_rlcard_model"]

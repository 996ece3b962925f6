"""Random experiments and their verdicts. Nothing here knows about MOSUM."""

from .checks import Check, Rival
from .replicate import replicate

__all__ = ["Check", "Rival", "replicate"]

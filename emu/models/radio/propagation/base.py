"""What every propagation model is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass


@dataclass(frozen=True)
class Propagation(ABC):
    @abstractmethod
    def path_loss(self, metres: float) -> float:
        """The factor by which power falls, up to a constant. It must rise with distance."""

"""What leaves the package: the segmentation, its tables and plots, and the labelled statistic."""

from .moving_sum import moving_sum
from .segmentation import Segmentation

__all__ = ["Segmentation", "moving_sum"]

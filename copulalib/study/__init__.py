"""The machinery under the notebooks: tasks -> cells -> marginals -> scores -> tables."""

from .outputs import read_scores
from .scoring import Experiment
from .study import Study

__all__ = ["Experiment", "Study", "read_scores"]

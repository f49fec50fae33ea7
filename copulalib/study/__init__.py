"""Under the notebooks: `Study`, and its stages `data`, `run`, `results` and `report`."""

from .report.outputs import read_scores
from .run.scoring import Experiment
from .study import Study

__all__ = ["Experiment", "Study", "read_scores"]

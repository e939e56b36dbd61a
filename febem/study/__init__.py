"""Many runs of one model: sweeps, Monte Carlo and back analysis."""

from febem.study.back_analysis import Fit, back_analyse
from febem.study.distributions import LogNormal, Normal, Triangular, Uniform
from febem.study.readings import Convergence, Movement
from febem.study.running import run
from febem.study.study_result import StudyResult

__all__ = [
    "Convergence", "Fit", "LogNormal", "Movement", "Normal", "StudyResult", "Triangular", "Uniform",
    "back_analyse", "run",
]  # fmt: skip

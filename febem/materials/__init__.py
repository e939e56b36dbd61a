"""Elastic stiffness, and stress returns as pure functions of the trial stress and the old state."""

from febem.materials.elasticity import compliance, stiffness
from febem.materials.fault_laws import FaultLaws
from febem.materials.modes import FAILED, JOINT, SHEAR, TENSION
from febem.materials.rock_laws import RockLaws

__all__ = ["FAILED", "JOINT", "SHEAR", "TENSION", "FaultLaws", "RockLaws", "compliance", "stiffness"]

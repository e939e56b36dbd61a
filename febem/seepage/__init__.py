"""Steady groundwater flow by Darcy's law. It knows nothing of stress, nor of stages."""

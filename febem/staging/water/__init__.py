"""Groundwater in each stage. The solver's stresses are effective, and pore pressure enters as loads."""

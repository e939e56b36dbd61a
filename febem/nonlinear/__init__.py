"""Equilibrium of any families of elements: Newton's method, load steps and a viscous fallback."""

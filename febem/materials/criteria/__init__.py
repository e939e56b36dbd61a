"""Strength criteria as Mohr envelopes, and their softening."""

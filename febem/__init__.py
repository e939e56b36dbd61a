"""Excavations in rock by coupled finite and boundary elements."""

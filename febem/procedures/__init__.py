"""Analyses that are made of stages: a staged run, and strength reduction."""

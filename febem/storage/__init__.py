"""The results folder and its VTK files."""

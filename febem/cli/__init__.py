"""The command line. Each command imports the engine only when it runs."""

from febem.cli.main import main

__all__ = ["main"]

"""The command line."""

from sqlcut.cli.app import main

__all__ = ["main"]

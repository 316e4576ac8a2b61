"""The command line."""

import gc
import sys


def main() -> None:
    # Imports make a few hundred thousand objects that live to the end; collecting among them is wasted time.
    gc.set_threshold(1_000_000)
    # A thread that is back from a small query would otherwise wait 5 ms for one that is fitting.
    sys.setswitchinterval(0.0001)
    from sqlcut.cli import app

    app.main()

"""The command line."""

import gc


def main() -> None:
    # Imports make a few hundred thousand objects that live to the end; collecting among them is wasted time.
    gc.set_threshold(200_000)
    from sqlcut.cli import app

    app.main()

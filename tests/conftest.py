import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public_data():
    """The folder of real public data sets, which the project does not ship."""
    folder = os.environ.get("SQLCUT_PUBLIC_DATA")
    if not folder:
        pytest.skip("SQLCUT_PUBLIC_DATA does not name a folder of the public data sets")
    return Path(folder).resolve()

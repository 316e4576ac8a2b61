"""Print the lowest version that pyproject.toml allows of each dependency and of the named extras, as pip takes them."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for extra in ["", *sys.argv[1:]]:
    for requirement in project["optional-dependencies"][extra] if extra else project["dependencies"]:
        print(re.sub(r">=([\w.]+)(,<[\w.]+)?", r"==\1", requirement))

"""Print the requirements in pyproject.toml, one a line, without installing the package.

Each argument is `build`, `runtime` or the name of an extra.
"""

import sys
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
groups = {
    "build": settings["build-system"]["requires"],
    "runtime": settings["project"]["dependencies"],
    **settings["project"]["optional-dependencies"],
}
for name in sys.argv[1:]:
    print(*(line for line in groups[name] if not line.startswith("quantail")), sep="\n")

"""Lays out the package as pip would, around a library that cargo has built.

Building a wheel would compile the whole workspace a second time.

usage: stage.py LIBRARY FOLDER
"""

import shutil
import sys
from pathlib import Path

import tomllib

ROOT = Path(__file__).parents[3]


def main(library: Path, folder: Path) -> None:
    config = tomllib.loads((ROOT / "pyproject.toml").read_text())
    maturin, project = config["tool"]["maturin"], config["project"]
    module = folder / (maturin["module-name"].replace(".", "/") + ".abi3.so")
    shutil.copytree(ROOT / maturin["python-source"], folder, dirs_exist_ok=True)
    module.unlink(missing_ok=True)
    shutil.copy(library, module)

    metadata = folder / f"{project['name'].replace('-', '_')}-0.dist-info"
    metadata.mkdir(exist_ok=True)
    (metadata / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: 0\n")
    with (metadata / "entry_points.txt").open("w") as file:
        for group, points in project["entry-points"].items():
            print(
                f"[{group}]", *(f"{name} = {target}" for name, target in points.items()), sep="\n", file=file
            )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))

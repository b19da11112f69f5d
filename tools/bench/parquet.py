"""Parquet as an archiver: each CSV becomes a Parquet file, and comes back as CSV in pyarrow's spelling.

usage: parquet.py pack|unpack SOURCE TARGET
"""

import shutil
import sys
from pathlib import Path

import pyarrow.csv
import pyarrow.parquet

ROW_GROUP = 122_880


def to_parquet(csv: Path, parquet: Path) -> None:
    table = pyarrow.csv.read_csv(csv)
    pyarrow.parquet.write_table(table, parquet, ROW_GROUP, compression="zstd", compression_level=3)


def main() -> None:
    verb, source, target = sys.argv[1:]

    def convert(file: str, copy: str) -> None:
        if not file.endswith(".csv"):
            shutil.copyfile(file, copy)
        elif verb == "pack":
            to_parquet(Path(file), Path(copy))
        else:
            pyarrow.csv.write_csv(pyarrow.parquet.read_table(file), copy)

    shutil.copytree(source, target, copy_function=convert, dirs_exist_ok=True)


if __name__ == "__main__":
    main()

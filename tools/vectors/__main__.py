"""Checks a reader against the conformance vectors, or writes those that are missing."""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatchcase
from pathlib import Path

from . import manifest, tree
from .generate import generate
from .runner import Reader

EXAMPLE = """example:
  tools/vectors/run check --extract 'apar unpack {archive} -C {dir}' --verify 'apar verify {archive}'"""


def parser() -> argparse.ArgumentParser:
    plain = argparse.RawDescriptionHelpFormatter
    top = argparse.ArgumentParser(
        "tools/vectors/run", description=__doc__, epilog=EXAMPLE, formatter_class=plain
    )
    verbs = top.add_subparsers(dest="verb", required=True)
    check = verbs.add_parser(
        "check", help="run a reader on the vectors", epilog=EXAMPLE, formatter_class=plain
    )
    check.add_argument("names", nargs="*", metavar="GLOB", help="only these vectors, such as 'valid/*'")
    check.add_argument("--extract", metavar="COMMAND", help="restores {archive} into {dir}")
    check.add_argument("--verify", metavar="COMMAND", help="verifies {archive}")
    check.add_argument("--salvage", metavar="COMMAND", help="restores what survives of {archive} into {dir}")
    check.add_argument(
        "--rows", metavar="COMMAND", help="prints rows {start} up to {end} of {entry} in {archive}"
    )
    check.add_argument(
        "--ignore",
        action="append",
        default=[],
        choices=["classes", *tree.METADATA],
        help="what the reader does not tell apart or restore; may be repeated",
    )
    check.add_argument("--seconds", type=float, default=Reader.seconds, help="for a command (%(default)s)")
    check.add_argument(
        "--megabytes", type=int, default=Reader.megabytes, help="of address space, or 0 for any (%(default)s)"
    )
    check.add_argument("--jobs", type=int, default=os.cpu_count(), help="commands at once (%(default)s)")
    check.add_argument("--verbose", action="store_true", help="also name the vectors that pass")
    write = verbs.add_parser("generate", help="write the vectors that are missing")
    write.add_argument("--apar", metavar="PROGRAM", help="the packer, for the vectors in packed/")
    write.add_argument(
        "--rewrite", action="append", default=[], metavar="GLOB", help="replace these vectors too"
    )
    for verb in (check, write):
        verb.add_argument("--folder", type=Path, default=manifest.FOLDER, help="where the manifest is")
    return top


def check(options: argparse.Namespace) -> int:
    commands = options.extract, options.verify, options.salvage, options.rows
    reader = Reader(*commands, options.ignore, options.seconds, options.megabytes)
    patterns = options.names or ["*"]
    chosen = [v for v in manifest.load(options.folder) if any(fnmatchcase(v.name, glob) for glob in patterns)]
    vectors = [vector for vector in chosen if reader.has_command_for(vector)]
    if not vectors:
        parser().error("nothing to check: give a command such as --extract, and names that match a vector")
    failures = 0
    with ThreadPoolExecutor(options.jobs) as pool:
        results = pool.map(lambda vector: reader.faults(vector, options.folder), vectors)
        for vector, faults in zip(vectors, results, strict=True):
            failures += bool(faults)
            if faults or options.verbose:
                heading = f"{'FAIL' if faults else 'pass'} {vector.name}: {vector.description}"
                print(heading, *faults, sep="\n    ", flush=True)
    print(f"{len(vectors) - failures} passed, {failures} failed, {len(chosen) - len(vectors)} skipped")
    return int(failures > 0)


def main() -> int:
    options = parser().parse_args()
    if options.verb == "check":
        return check(options)
    generate(options.folder, options.rewrite, options.apar)
    return 0


if __name__ == "__main__":
    sys.exit(main())

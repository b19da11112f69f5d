"""The command line."""

import argparse
import os
import sys

from .archive import Archive, printable
from .errors import ArchiveError
from .restore import extract


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.reader", description="Read an apar archive.")
    verbs = parser.add_subparsers(dest="verb", required=True)
    verbs.add_parser("list", help="print each entry's name").add_argument("archive")
    extracting = verbs.add_parser("extract", help="restore all entries, overwriting nothing")
    extracting.add_argument("archive")
    extracting.add_argument("-C", dest="destination", metavar="DIR", required=True, help="where to restore")
    verbs.add_parser("verify", help="check every section and every file").add_argument("archive")
    return parser.parse_args()


def run(arguments: argparse.Namespace) -> None:
    with open(arguments.archive, "rb") as file:
        archive = Archive(file)
        if arguments.verb == "extract":
            extract(archive, arguments.destination)
        elif arguments.verb == "verify":
            archive.verify()
        else:
            # A stream of our own is UTF-8 in any locale, and reports a closed pipe here, not at exit.
            with open(sys.stdout.fileno(), "w", encoding="utf-8", closefd=False) as output:
                output.writelines(printable(entry.name) + "\n" for entry in archive.entries())


def main() -> int:
    try:
        run(parse_arguments())
    except ArchiveError as error:
        print(f"{error.label}: {error}", file=sys.stderr)
        return error.exit_status
    except OSError as error:
        where = f": {printable(os.fsencode(error.filename))}" if error.filename else ""
        print(f"error: {error.strerror or error}{where}", file=sys.stderr)
        return 1
    except MemoryError:
        print("error: out of memory", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())

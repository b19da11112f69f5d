"""Reading a little of an archive, from a new process."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..archivers import THREADS, apar
from ..files import emptied, files_in, size_of, staged
from ..options import Options
from ..process import Command, Failure, bytes_read, check_same, require, run
from ..results import Figure


def packed(options: Options, source: Path) -> Path:
    archive = emptied(options.scratch / "output") / "packed.apar"
    apar(options.program).pack(source, archive, False)
    return archive


def _race(options: Options, ours: Sequence[Command], theirs: Sequence[Command]) -> tuple[float, float]:
    """The best times of two pipelines, which must print the same."""
    our_output, their_output = options.scratch / "ours", options.scratch / "theirs"
    times = [
        (run(*ours, output=our_output).seconds, run(*theirs, output=their_output).seconds)
        for _ in range(options.repeats)
    ]
    check_same(their_output, our_output)
    return min(ours for ours, _ in times), min(theirs for _, theirs in times)


def last_rows(options: Options) -> Iterator[Figure]:
    require("zstd", "sed")
    table = staged(options.table(), options.new_input_folder())
    archive, compressed = packed(options, table), table.with_suffix(".zst")
    run(["zstd", "-3", "-c", table], output=compressed)
    first = len(table.read_bytes().splitlines()) - 11
    ours, theirs = _race(
        options,
        [[options.program, "cat", archive, table.name, "--rows", f"{first}..", "--no-header"]],
        [["zstd", "-dc", compressed], ["sed", "-n", f"{first + 2},$p"]],
    )
    yield Figure(f"{table.name}: the last ten rows", ours, "seconds", "zstd -dc piped to sed", theirs, 0.1)


def small_file(options: Options) -> Iterator[Figure]:
    require("mksquashfs", "sqfscat")
    source = staged(options.many_files(), options.new_input_folder())
    archive = packed(options, source)
    image = archive.with_suffix(".squashfs")
    run(["mksquashfs", source, image, "-comp", "zstd", "-b", "1M", "-processors", str(THREADS)])
    small = [file for file in files_in(source) if 1000 <= size_of(file) <= 100_000] or files_in(source)
    times = []
    for file in small[len(small) // 50 :: max(1, len(small) // 25)]:
        name = file.relative_to(source)
        ours: Command = [options.program, "cat", archive, source.name / name]
        times.append(_race(options, [ours], [["sqfscat", "-no-wildcards", image, name]]))
    our_mean, their_mean = (sum(column) / len(times) for column in zip(*times, strict=True))
    what = f"{source.name}: one small file, the mean of {len(times)}"
    yield Figure(what, our_mean, "seconds", "sqfscat", their_mean, 1)


def entries(options: Options) -> Iterator[Figure]:
    source = options.new_input_folder() / "many"

    def name(number: int) -> str:
        return f"{number // 1000:04}/reading-{number:07}.txt"

    for number in range(options.entries):
        if number % 1000 == 0:
            (source / name(number)).parent.mkdir(parents=True)
        with open(f"{source}/{name(number)}", "wb", buffering=0) as file:
            file.write(b"reading %d is %d\n" % (number, number * 7919 % 1000))
    archive, output = packed(options, source), options.scratch / "ours"
    what, wanted = f"{options.entries:,} files", name(options.entries * 2 // 3)

    before = bytes_read()
    reading = run([options.program, "cat", archive, f"many/{wanted}"], output=output, memory=True)
    read = bytes_read() - before
    check_same(source / wanted, output)
    yield Figure(f"{what}: reading one", reading.seconds, "seconds")
    yield Figure(f"{what}: peak memory reading one", reading.peak_bytes, "memory", at_most=32e6)
    yield Figure(f"{what}: bytes read for one", read, "bytes", at_most=2e6)

    listing = run([options.program, "list", archive], output=output, memory=True)
    if output.read_bytes().count(b"/reading-") != options.entries:
        raise Failure("the listing does not name every file once")
    yield Figure(f"{what}: listing", listing.seconds, "seconds")
    yield Figure(f"{what}: peak memory listing", listing.peak_bytes, "memory", at_most=64e6)

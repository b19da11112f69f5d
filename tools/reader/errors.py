"""The four classes of error that a reader reports."""


class ArchiveError(Exception):
    label: str
    exit_status = 3


class Truncated(ArchiveError):
    label = "truncated"


class Corrupt(ArchiveError):
    label = "corrupt"


class OverLimit(ArchiveError):
    label = "over a limit"


class Unsupported(ArchiveError):
    label = "unsupported"
    exit_status = 1


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise Corrupt(complaint)


def at_most(value: int, limit: int, what: str) -> int:
    if value > limit:
        raise OverLimit(f"{what} is {value}, and may be at most {limit}")
    return value

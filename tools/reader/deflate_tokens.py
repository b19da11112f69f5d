"""The tokens of one run of a deflate page (deflate.md, "Tokens")."""

from .decisions import Decisions
from .errors import Corrupt, require
from .matcher import MAX_DEPTH, MAX_MATCH, MIN_MATCH, Match, Matcher, Settings

Token = int | Match  # a literal is its byte


def lg(number: int) -> int:
    return number.bit_length() - 1


class Tokens:
    def __init__(self, decisions: Decisions, content: bytes, history: int, settings: Settings) -> None:
        self.decisions = decisions
        self.content = content
        self.settings = settings
        self.matcher = Matcher(content, settings)
        self.matcher.enter(0, history)
        self.position = history
        self.handed_on: Match | None = None
        self.surprise = False

    @property
    def bytes_left(self) -> int:
        return len(self.content) - self.position

    def take_stored(self, length: int, full_flush: bool) -> bytes:
        start = self.position
        self.position += length
        self.handed_on = None
        if full_flush:
            self.matcher.forget()
        else:
            self.matcher.enter(start, self.position)
        return self.content[start : self.position]

    def read(self) -> Token:
        require(self.bytes_left, "a token starts at the end of its run's content")
        position = self.position
        found = self.handed_on or self.matcher.search(position, MIN_MATCH, self.settings.depth)
        self.matcher.enter(position, position + 1)
        rival, expects_match, situation = self._expectation(found)
        length_class = _length_class(found)

        after_surprise = self.surprise
        self.surprise = self.decisions.decision("other kind", length_class, situation, after_surprise)
        if expects_match == self.surprise:
            self.handed_on = rival
            self.position += 1
            return self.content[position]

        if found and not self.decisions.decision("other match", length_class, after_surprise):
            match = found
        else:
            self.surprise = True
            match = self._read_correction(found)
        self.handed_on = None
        self.matcher.enter_rest_of_match(position, match.length)
        self.position += match.length
        return match

    def _expectation(self, found: Match | None) -> tuple[Match | None, bool, int]:
        """Returns the rival, whether a match is expected, and the situation."""
        settings = self.settings
        if found is None:
            return None, False, 0
        if found.length == MIN_MATCH and found.distance > settings.far:
            return None, False, lg(found.distance)
        rival = None
        if found.length < settings.lazy:
            depth = settings.depth if found.length < settings.good else settings.lazy_depth
            rival = self.matcher.search(self.position + 1, found.length, depth)
        if rival is None:
            return None, True, lg(found.distance)
        gain = 4 * (rival.length - found.length) + lg(found.distance) - lg(rival.distance)
        if rival.length == found.length:
            return rival, True, 16 + max(0, min(gain, 5))
        return rival, False, 24 + max(-2, min(gain, 7))

    def _read_correction(self, found: Match | None) -> Match:
        decisions, length_class = self.decisions, _length_class(found)
        base = found.length if found else MIN_MATCH
        if base > MIN_MATCH and decisions.decision("is shorter", length_class):
            length = base - 1 - decisions.number("shorter", length_class, to=base - 4)
        else:
            length = base + decisions.number("longer", found is not None, to=MAX_MATCH - base)
        require(length <= self.bytes_left, "a match passes the end of its run's content")

        order = 2 if found is None or length > base else int(length == base)
        rank = decisions.number("rank", order, to=MAX_DEPTH)
        distance = (
            self.matcher.ranked_distance(self.position, length, rank) if rank else decisions.bits(15) + 1
        )
        if distance is None:
            raise Corrupt("a match's rank has no candidate")
        require(distance <= self.position, "a match starts before its run's content")
        return Match(length, distance)


def _length_class(found: Match | None) -> int:
    if found is None:
        return 0
    return found.length - 2 if found.length <= 9 else min(lg(found.length) + 5, 11)

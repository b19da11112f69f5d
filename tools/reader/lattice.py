"""The lattice prediction: floats that are whole numbers of steps from an origin (columns.md)."""

import math
import struct
from collections.abc import Callable

from .bits import Bits
from .errors import require


class Lattice:
    def __init__(self, bits: Bits, read_column: Callable[[Bits], int]) -> None:
        self.points = read_column(bits)
        self.single = bits.flag()
        self.step = _read_double(bits)
        self.origin = _read_double(bits)
        self.divisor = bits.number()
        self.divisors = None if self.divisor else read_column(bits)

    def value(self, point: int, divisor: int) -> int:
        result = (float(point) * self.step + self.origin) / float(divisor or 1)
        magnitude = int.from_bytes(_pack(abs(result), "<f" if self.single else "<d"), "little")
        return -1 - magnitude if math.copysign(1, result) < 0 else magnitude


def _read_double(bits: Bits) -> float:
    double: float = struct.unpack("<d", bits.number().to_bytes(8, "little"))[0]
    require(math.isfinite(double), "a lattice's step or origin is not finite")
    return double


def _pack(magnitude: float, layout: str) -> bytes:
    try:
        return struct.pack(layout, magnitude)
    except OverflowError:
        return struct.pack(layout, math.inf)

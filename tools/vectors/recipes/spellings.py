"""Valid archives for the decimals and times of spec/records.md, and for spec/binary.md."""

import struct
from calendar import timegm
from collections.abc import Iterator, Mapping
from typing import Any

from ..assemble.bits import GREATEST
from ..assemble.entries import Segment
from ..assemble.headers import LEAST_NUMBER
from ..assemble.spellings import CLOCK, Binary, BinaryForm, Decimal, Exponent, Style, Time, significant
from ..assemble.table import Slot, Table
from .base import Recipe, files, hidden, lines, numbers, spelled, table


def styled(expected: Mapping[int, str], scale: int = 0, **style: Any) -> Segment:
    return spelled(Decimal([Style(**style)], scale=scale), expected)


def every_precision() -> Segment:
    """Around the first numbers that each count of significant digits skips."""
    precisions = range(1, 19)
    columns = [
        numbers(10**p - 1, 10**p, 10**p + 1, -19 * 10 ** (p - 1), spelling=Decimal(mapping=significant(p)))
        for p in precisions
    ]
    rows = zip(*((10**p - 1, 10**p, 10**p + 10, -(10 ** (p + 1))) for p in precisions), strict=True)
    return table(lines(*("|".join(map(str, row)) for row in rows)), *columns)


def decimals() -> Iterator[Recipe]:
    extremes = {0: "0", -7: "-7", GREATEST: "9223372036854775807", LEAST_NUMBER: "-9223372032559808512"}
    clock = {317: "517", 59: "59", 60: "100", -61: "-101", 1440: "2400", GREATEST: "15372286728091293007"}
    yield Recipe(
        "decimals",
        "Steps, scales, ranges and every mapping",
        files(
            plain=spelled(Decimal(), extremes),
            scale=spelled(Decimal(scale=2), {150: "1.5", 5: "0.05", 100: "1", -1: "-0.01", 0: "0"}),
            negative_scale=spelled(Decimal(scale=-3), {12: "12000", 0: "0"}),
            step=spelled(Decimal(step=25, scale=2), {1: "0.25", -6: "-1.5", 4: "1"}),
            least_units=spelled(Decimal(step=2**31), {-(2**32): "-9223372036854775808"}),
            in_and_out_of_range=spelled(Decimal(hint=(-1, 3)), {value: str(value) for value in range(-3, 4)}),
            range_past_the_end=spelled(Decimal(hint=(GREATEST, 65536), step=2), {3: "6"}),
            clock=spelled(Decimal(mapping=CLOCK), clock),
            significant=every_precision(),
            significant_scaled=spelled(Decimal(mapping=significant(2), scale=1), {191: "110", 99: "9.9"}),
        ),
    )
    printf = Exponent(plus=True, least_digits=2, low=-4, high=6)
    yield Recipe(
        "styles",
        "Every field of a style",
        files(
            fraction=styled(
                {0: "0.00", 1500: "1.50", 1234: "1.234", -5: "-0.005"}, 3, least_fraction_digits=2
            ),
            affixes=styled({-5: "$  -5 net", 12345: "$12345 net"}, prefix=b"$", suffix=b" net", width=4),
            pads_after=styled({5: "[5   ]"}, prefix=b"[", suffix=b"]", width=4, pads_after=True),
            no_integer=styled({50: "   .5", -50: "  -.5", 0: "     "}, 2, least_integer_digits=0, width=5),
            zeros=styled({7: "+0,007", -12345: "-12,345"}, least_integer_digits=4, thousands=b",", plus=True),
            thousands=styled(
                {12345675: "1.234.567,50", 9990: "999,00", -1000000: "-100.000,00"},
                1,
                least_fraction_digits=2,
                thousands=b".",
                mark=b",",
            ),
            wide_thousands=styled({12: "  12\u202f000"}, -3, thousands="\u202f".encode(), width=10),
            keeps_mark=styled({10: "1.", 15: "1.5", 0: "0."}, 1, keeps_mark=True),
            exponent=styled(
                {-120: "-1.2e-05", 1000: "0.0001", 0: "0", 9999990000000: "999999", 10**13: "1e+06"},
                7,
                exponent=printf,
            ),
            always_exponent=styled(
                {0: "0.00D0", 5: "5.00D-1", 12345: "1.2345D3"},
                1,
                least_fraction_digits=2,
                exponent=Exponent(b"D"),
            ),
            bare_exponent=styled(
                {7: "07e", 70: "07e1"}, least_integer_digits=2, exponent=Exponent(least_digits=0)
            ),
            sixteen=table(
                lines(1, "1.0", "1." + "0" * 15),
                hidden(0, 1, 15),
                numbers(1, 1, 1, spelling=Decimal([Style(digits) for digits in range(16)], style_column=0)),
            ),
        ),
        claims=["limit.styles"],
    )
    affix = "a" * 255
    widest = Style(
        255, affix.encode(), affix.encode(), b"<-->", width=255, exponent=Exponent(b"e", False, 255)
    )
    yield Recipe(
        "decimal-limits",
        "The largest step, scales, decades, padding and affixes",
        files(
            step=spelled(Decimal(step=GREATEST), {-1: "-9223372036854775807", 0: "0"}),
            tiny=spelled(Decimal(scale=400), {1: "0." + "0" * 399 + "1"}),
            huge=spelled(Decimal(scale=-400), {25: "25" + "0" * 400}),
            decades=spelled(Decimal(mapping=significant(1)), {3601: "1" + "0" * 400}),
            padding=spelled(Decimal([widest]), {20: f"{affix}2.{'0' * 255}e{'0' * 254}1{affix}"}),
        ),
        claims=["limit.step", "limit.scale", "limit.decades", "limit.padding", "limit.affix"],
    )


def times() -> Iterator[Recipe]:
    def time(pattern: str, expected: Mapping[int, str], **head: Any) -> Segment:
        return spelled(Time([pattern.encode()], **head), expected)

    early = timegm((2001, 2, 3, 4, 5, 6))
    firsts = (
        "Sunday January,Wednesday February,Wednesday March,Saturday April,Monday May,Thursday June,"
        "Saturday July,Tuesday August,Friday September,Sunday October,Wednesday November,Friday December"
    )
    calendar = {
        -62167219200: "0000-01-01 00:00:00 Sat Jan",
        -62162121600: "0000-02-29 00:00:00 Tue Feb",
        -2203891201: "1900-02-28 23:59:59 Wed Feb",
        -2203891200: "1900-03-01 00:00:00 Thu Mar",
        0: "1970-01-01 00:00:00 Thu Jan",
        951868799: "2000-02-29 23:59:59 Tue Feb",
        4107542400: "2100-03-01 00:00:00 Mon Mar",
        253402300799: "9999-12-31 23:59:59 Fri Dec",
    }
    digits = "1 12 123 1234 12345 123456 1234567 12345678 123456789"
    halves = {0: "12 AM", 11: "11 AM", 12: "12 PM", 13: "01 PM"}
    yield Recipe(
        "times",
        "Every token and scale of a time, and the ends of the calendar",
        files(
            calendar=time("%Y-%m-%d %H:%M:%S %a %b", calendar),
            zeros=time("%y %m %d %H %M %S %I 100%%", {early: "01 02 03 04 05 06 04 100%"}),
            spaces=time("%_y %_m %_d %_H %_M %_S %_I", {early: " 1  2  3  4  5  6  4"}),
            bare=time(
                "%-y %-m %-d %-H %-M %-S %-I", {early: "1 2 3 4 5 6 4", 951868799: "0 2 29 23 59 59 11"}
            ),
            hours=time(
                "%K:%M %_K %-K", {60: "01:00  1 1", 1440: "24:00 24 24", 6001: "100:01 100 100"}, step=60
            ),
            noon=time("%I %p", halves, step=3600, hint=(0, 24)),
            names=time(
                "%A %B",
                {timegm((2023, month, 1, 0, 0, 0)): text for month, text in enumerate(firsts.split(","), 1)},
            ),
            fractions=time("%1 %2 %3 %4 %5 %6 %7 %8 %9", {123456789: digits}, scale=9),
            trimmed=time("%S%f", {1000: "01", 1250: "01.25", 1: "00.001", -1: "59.999"}, scale=3),
            before_1970=time("%Y-%m-%d %H:%M:%S.%3", {-1: "1969-12-31 23:59:59.900"}, scale=1),
            scales=table(
                b"02.5|00.25|00.025|00.0025|00.00025|00.000025|00.0000025|00.00000025\n",
                *(numbers(25, spelling=Time([b"%S%f"], scale=scale)) for scale in range(1, 9)),
            ),
            patterns=table(
                lines("2001-02-03T04:05+01:00", "3 Feb", ""),
                numbers(
                    early,
                    early,
                    early,
                    spelling=Time([b"%Y-%m-%dT%H:%M+01:00", b"%-d %b", b""], style_column=1),
                ),
                hidden(0, 1, 2),
            ),
        ),
    )


def binary(spelling: Binary, expected: Mapping[int, str]) -> Segment:
    table = Table([[Slot(0)]], [numbers(*expected, spelling=spelling)], [len(expected)])
    return Segment(table, [bytes.fromhex("".join(expected.values()))])


def double(number: float) -> str:
    return struct.pack(">d", number).hex()


def binaries() -> Iterator[Recipe]:
    floating, decimal = BinaryForm.FLOAT, BinaryForm.DECIMAL
    singles = {0: "00000000", -1: "80000000", 0x3F800000: "3f800000", -0x7FC00001: "ffc00000"}
    widened = {
        0: double(0.0),
        -1: double(-0.0),
        1: double(2.0**-149),
        0x7FFFFF: double(0x7FFFFF * 2.0**-149),
        -0x3FC00001: double(-1.5),
        0x7F800000: double(float("inf")),
        0x7F800001: "7ff0000020000000",
    }
    yield Recipe(
        "binary",
        "Integers and floats of each width and order, cut to their width; widened subnormals and NaNs",
        files(
            integer_1=binary(Binary(1), {0: "00", -1: "ff", 255: "ff", 0x141: "41"}),
            integer_2=binary(Binary(2), {-2: "fffe", 0x12345: "2345"}),
            integer_4=binary(Binary(4, big_endian=False), {0x01020304: "04030201", -2: "feffffff"}),
            integer_8=binary(Binary(8, big_endian=False), {GREATEST: "ffffffffffffff7f", 1: "01" + "00" * 7}),
            float_2=binary(
                Binary(2, floating), {-2: "8001", 0x3C00: "3c00", 0x18000: "8000", -0x18002: "8001"}
            ),
            float_4=binary(Binary(4, floating), singles),
            float_8=binary(Binary(8, floating), {-1: double(-0.0), 0x4000 << 48: double(2.0)}),
            widened=binary(Binary(8, floating, widened=True), widened),
            widened_little=binary(Binary(8, floating, False, True), {0x3F800000: "000000000000f03f"}),
        ),
    )
    ties = {2**24 + 1: "4b800000", 2**24 + 3: "4b800002", 2**25 - 1: "4c000000", GREATEST: "5f000000"}
    yield Recipe(
        "binary-decimals",
        "Floats given as decimals: ties, carries, a trap for rounding twice, and the largest scale",
        files(
            single=binary(Binary(4, decimal, scale=1), {3: "3e99999a", 0: "00000000", -15: "bfc00000"}),
            ties=binary(Binary(4, decimal), ties),
            just_above_a_tie=binary(Binary(4, decimal, scale=9), {16777217_000000001: "4b800001"}),
            double=binary(Binary(8, decimal, scale=2), {10: double(0.1), -314: double(-3.14)}),
            double_ties=binary(Binary(8, decimal), {2**53 + 1: double(2**53), 2**53 + 3: double(2**53 + 4)}),
            tiny=binary(
                Binary(8, decimal, scale=27), {1: double(1e-27), GREATEST: double(9.223372036854775807e-9)}
            ),
            precision=binary(Binary(8, decimal, scale=1, precision=2), {189: double(99), 99: double(9.9)}),
            most_precise=binary(Binary(8, decimal, scale=18, precision=18), {10**18 + 10**17: double(2)}),
            widened=binary(Binary(8, decimal, widened=True, scale=1), {-3: "bfd3333340000000"}),
        ),
        claims=["binary.ties"],
    )


def recipes() -> Iterator[Recipe]:
    for group in (decimals, times, binaries):
        yield from group()

"""The comparisons notice each kind of break, and let additions pass."""

import pytest

from ..package import api_breaks, describe_member
from ..records import losses


def test_json_may_gain_keys():
    assert list(losses({"a": [{"b": 1}]}, {"a": [{"b": 1, "c": 2}], "d": 3})) == []


@pytest.mark.parametrize("now", [{}, {"a": []}, {"a": [{}]}, {"a": [{"b": 2}]}, {"a": [{"b": True}]}])
def test_json_may_not_lose_or_change_a_value(now):
    assert len(list(losses({"a": [{"b": 1}]}, now))) == 1


@pytest.mark.parametrize(
    ("now", "fault"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: 0, None),
        (lambda a=0, b=1, c=2: 0, None),
        (lambda a, b=1: 0, "c is gone"),
        (lambda a, d=0, b=1, *, c=2: 0, "b has moved"),
        (lambda a, *, b=1, c=2: 0, "b is now KEYWORD_ONLY"),
        (lambda a, b=1, *, c=3: 0, "c has lost its default"),
        (lambda a, b=1, *, c=2, d: 0, "d is new, and required"),
    ],
)
def test_a_function_may_gain_only_optional_parameters(now, fault):
    then = {"f": describe_member(lambda a, b=1, *, c=2: 0)}
    assert list(api_breaks(then, {"f": describe_member(now)})) == ([f"f: {fault}"] if fault else [])
    assert list(api_breaks(then, {}))

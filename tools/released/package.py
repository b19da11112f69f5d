"""What the Python package offers, and the typed tables that it reads. Each function imports `apar` itself."""

import dataclasses
import importlib
import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .records import digest, losses

MODULES = ["apar", "apar.fsspec"]
# The others belong to Python's own machinery.
PROTOCOLS = {"__arrow_c_schema__", "__arrow_c_stream__", "__dask_tokenize__", "__reduce__"}
PROTOCOLS |= {"__contains__", "__enter__", "__exit__", "__getitem__", "__len__"}
# Users get these from `apar.open` and `Archive.table`, so their constructors are private.
NOT_CONSTRUCTED = {"apar.Archive", "apar.Table"}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# These many values of each column are recorded as they are, so that a difference can be read.
QUOTED_VALUES = 2


def describe_table(archive: Path, name: str) -> dict[str, object]:
    table = importlib.import_module("apar").open(archive).table(name)
    columns = []
    for column in table.to_arrow().columns:
        # As counts of their units, times need no time zone database.
        counts = {"date32": "int32", "timestamp": "int64"}.get(str(column.type).partition("[")[0])
        values = [ascii(value) for value in (column.cast(counts) if counts else column).to_pylist()]
        columns.append({"first": values[:QUOTED_VALUES], "digest": digest("\n".join(values).encode())})
    return {"rows": len(table), "columns": table.columns, "types": table.types, "values": columns}


def describe_parameters(function: Any) -> list[dict[str, str]]:
    return [
        {"name": name, "kind": parameter.kind.name}
        | ({} if parameter.default is parameter.empty else {"default": repr(parameter.default)})
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def describe_class(name: str, item: type) -> Iterator[tuple[str, dict[str, Any]]]:
    own = [base for base in item.__mro__ if base.__module__.partition(".")[0] == "apar"]
    yield name, {"is": "class", "bases": {base.__name__: True for base in item.__mro__[1:]}}
    if dataclasses.is_dataclass(item):
        yield from ((f"{name}.{field.name}", {"is": "attribute"}) for field in dataclasses.fields(item))
    for key in sorted({key for base in own for key in vars(base)}):
        if key[0] != "_" or key in PROTOCOLS or (key == "__init__" and name not in NOT_CONSTRUCTED):
            yield f"{name}.{key}", describe_member(getattr(item, key))


def describe_member(item: object) -> dict[str, Any]:
    if inspect.isroutine(item):
        return {"is": "function", "parameters": describe_parameters(item)}
    return {"is": "attribute"}


def describe_api() -> dict[str, dict[str, Any]]:
    api = {"apar.__version__": describe_member(importlib.import_module("apar").__version__)}
    for module in map(importlib.import_module, MODULES):
        for key in module.__all__:
            name, item = f"{module.__name__}.{key}", getattr(module, key)
            api.update(
                describe_class(name, item) if inspect.isclass(item) else [(name, describe_member(item))]
            )
    return api


def parameter_breaks(then: list[dict[str, str]], now: list[dict[str, str]]) -> Iterator[str]:
    """Why a call that worked with the parameters `then` might not work with those `now`."""
    by_name = {parameter["name"]: parameter for parameter in now}
    for position, old in enumerate(then):
        new = by_name.pop(old["name"], None)
        if new is None:
            yield f"{old['name']} is gone"
        elif old["kind"] in POSITIONAL and now.index(new) != position:
            yield f"{old['name']} has moved"
        elif new["kind"] not in (old["kind"], "POSITIONAL_OR_KEYWORD"):
            yield f"{old['name']} is now {new['kind']}"
        elif "default" in old and new.get("default") != old["default"]:
            yield f"{old['name']} has lost its default"
    for name, new in by_name.items():
        if "default" not in new and not new["kind"].startswith("VAR_"):
            yield f"{name} is new, and required"


def api_breaks(then: dict[str, dict[str, Any]], now: dict[str, dict[str, Any]]) -> Iterator[str]:
    for name, old in then.items():
        new = now.get(name, {})
        if "parameters" in old and "parameters" in new:
            yield from (
                f"{name}: {fault}" for fault in parameter_breaks(old["parameters"], new["parameters"])
            )
        else:
            yield from losses(old, new, name)

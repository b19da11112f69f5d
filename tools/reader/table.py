"""Table segments: from a model and a page to each column's values (columns.md)."""

from collections import Counter
from graphlib import CycleError, TopologicalSorter

from .bits import Bits
from .errors import Corrupt, at_most, require
from .integer_model import IntegerModel
from .integer_stream import decode_integers
from .records import spell_page
from .template import Choice, Plain, Template
from .text import TextModel, decode_text_column


class Table:
    def __init__(self, model: bytes) -> None:
        bits = Bits(model)
        self.template = Template(bits.blob())
        self.integer_models: dict[int, IntegerModel] = {}
        self.text_models: dict[int, TextModel] = {}  # a text column may have none
        weight = 0
        for index, part in enumerate(self._split_by_column(bits)):
            if self.template.columns[index].spelling is not Plain.TEXT:
                self.integer_models[index] = IntegerModel(part, index)
                weight += self.integer_models[index].weight
            elif part:
                self.text_models[index] = TextModel(part)
                weight += self.text_models[index].weight
            at_most(weight, 1 << 23, "the weight of a table's models")
        self.choices = {choice.selector: choice for choice in self.template.choices}
        self.order = self._decoding_order()

    def decode(self, payload: bytes, length: int) -> bytes:
        bits = Bits(payload)
        rows = {0: bits.at_most(65536, "the number of records in a page")}  # by kind
        streams = self._split_by_column(bits)
        integers: dict[int, list[int]] = {}
        texts: dict[int, list[bytes]] = {}
        value_count = text_size = 0
        for index in self.order:
            count = rows[self.template.columns[index].kind]
            value_count = at_most(value_count + count, 1 << 20, "the number of values in a page")
            if index in self.integer_models:
                integers[index] = decode_integers(self.integer_models[index], streams[index], count, integers)
            else:
                texts[index] = decode_text_column(
                    self.text_models.get(index), streams[index], count, 2 * length
                )
                text_size += sum(map(len, texts[index]))
                at_most(text_size, 2 * length, "the size of a page's text columns")
            if index in self.choices:
                rows.update(_rows_of_arms(self.choices[index], integers[index]))
        return spell_page(self.template, rows, integers, texts, length)

    def _split_by_column(self, bits: Bits) -> list[bytes]:
        parts = [bits.aligned_bytes(length) for length in bits.unsigned_list(len(self.template.columns))]
        bits.end()
        return parts

    def _decoding_order(self) -> list[int]:
        columns = self.template.columns
        selectors = {arm: choice.selector for choice in self.template.choices for arm in choice.arms}
        sorter: TopologicalSorter[int] = TopologicalSorter()
        for index, column in enumerate(columns):
            named = self.integer_models[index].named_columns if index in self.integer_models else []
            for other in named:
                require(other in self.integer_models, "a model names what is no integer column")
                require(columns[other].kind == column.kind, "a model names a column of another kind")
            sorter.add(index, *named)
            if column.kind != 0:
                sorter.add(index, selectors[column.kind])
        try:
            return list(sorter.static_order())
        except CycleError as error:
            raise Corrupt("columns depend on each other in a cycle") from error


def _rows_of_arms(choice: Choice, selections: list[int]) -> dict[int, int]:
    counts = Counter(selections)
    require(all(0 <= value < len(choice.arms) for value in counts), "a selector's value is no arm")
    return {kind: counts[value] for value, kind in enumerate(choice.arms)}

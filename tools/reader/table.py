"""Table segments: from a model and a page to each column's values (columns.md)."""

from graphlib import CycleError, TopologicalSorter

from .bits import Bits
from .errors import Corrupt, at_most, require
from .integer_model import IntegerModel
from .integer_stream import decode_integers
from .lists import PageRows
from .records import spell_page
from .template import Latest, Length, Plain, Template
from .text import TextModel, decode_text_column


class Table:
    def __init__(self, model: bytes) -> None:
        bits = Bits(model)
        self.template = Template(bits.blob())
        self.integer_models: dict[int, IntegerModel] = {}
        self.text_models: dict[int, TextModel] = {}  # a text column may have none
        weight = 0
        for index, part in enumerate(self._split_by_column(bits)):
            if self.template.columns[index].is_derived:
                continue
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
        integers: dict[int, list[int]] = {}
        texts: dict[int, list[bytes]] = {}
        rows = PageRows(self.template, bits.at_most(65536, "the number of records in a page"), integers)
        streams = self._split_by_column(bits)
        value_count = text_size = 0

        def count_values(count: int) -> None:
            nonlocal value_count
            value_count = at_most(value_count + count, 1 << 20, "the number of values in a page")

        for index in self.order:
            kind, spelling = self.template.columns[index]
            count = rows.counts[kind]
            if isinstance(spelling, Latest):
                path = rows.path(kind, self.template.columns[spelling.source].kind)
                count_values(sum(rows.counts[on_path] for on_path in path))
            else:
                count_values(count)

            if isinstance(spelling, Latest):
                integers[index] = rows.latest(kind, spelling.source)
            elif isinstance(spelling, Length):
                integers[index] = list(map(len, texts[spelling.source]))
            elif spelling is Plain.PLACE:
                integers[index] = rows.places(kind)
            elif spelling is Plain.TEXT:
                texts[index] = decode_text_column(
                    self.text_models.get(index), streams[index], count, 2 * length
                )
                text_size += sum(map(len, texts[index]))
                at_most(text_size, 2 * length, "the size of a page's text columns")
            else:
                integers[index] = decode_integers(self.integer_models[index], streams[index], count, integers)

            if choice := self.choices.get(index):
                rows.add_arms(choice)
                if self.template.is_repeat(choice):
                    count_values(rows.counts[choice.arms[0]])
        return spell_page(self.template, rows.counts, integers, texts, length)

    def _split_by_column(self, bits: Bits) -> list[bytes]:
        parts = [bits.aligned_bytes(length) for length in bits.unsigned_list(len(self.template.columns))]
        bits.end()
        for column, part in zip(self.template.columns, parts, strict=True):
            require(not (column.is_derived and part), "a derived column has a model or a stream")
        return parts

    def _decoding_order(self) -> list[int]:
        columns = self.template.columns
        integer_columns = {index for index, column in enumerate(columns) if column.spelling is not Plain.TEXT}
        sorter: TopologicalSorter[int] = TopologicalSorter()
        for index, column in enumerate(columns):
            named = self.integer_models[index].named_columns if index in self.integer_models else []
            for other in named:
                require(other in integer_columns, "a model names what is no integer column")
                require(columns[other].kind == column.kind, "a model names a column of another kind")
            sorter.add(index, *named)
            if isinstance(column.spelling, Latest):
                require(column.spelling.source in integer_columns, "a latest column's source holds text")
                sorter.add(index, column.spelling.source)
            elif isinstance(column.spelling, Length):
                source = columns[column.spelling.source]
                require(
                    source == (column.kind, Plain.TEXT), "a length's source is no text column of its kind"
                )
                sorter.add(index, column.spelling.source)
            if column.kind != 0:
                sorter.add(index, self.template.parents[column.kind].choice.selector)
        try:
            return list(sorter.static_order())
        except CycleError as error:
            raise Corrupt("columns depend on each other in a cycle") from error

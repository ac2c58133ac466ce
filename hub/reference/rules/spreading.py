"""Spreads the results of patterns over the rows that they hold for, as Arrow columns."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain, zip_longest
from typing import Any

import numpy
import pyarrow
from pyarrow import compute

from hub.basics.vectors import arrow, vector
from hub.reference.rules.patterns import Alike

# Gives an element for each value. Any of them may be None.
Encode = Callable[[Sequence[Any]], pyarrow.Array]


class Spread:
    """Results of patterns over one table. It makes a row for each result and each of its places.

    The rows go by their places, and those of one place by the order of the results.
    """

    def __init__(self, alikes: Sequence[Alike]) -> None:
        """One for each result."""
        self._alikes = alikes
        places = numpy.concatenate([vector(()), *(each.places for each in alikes)])
        order = places.argsort(kind="stable")
        self.places = places[order]
        sizes = vector([len(each.places) for each in alikes])
        self._results = vector(range(len(alikes))).repeat(sizes)[order]
        self._encoded: dict[tuple[str, Encode], pyarrow.Array] = {}

    def column(self, values: Sequence[Any], encode: Encode) -> pyarrow.DictionaryArray:
        """`values` has one of each result's. The dictionary may have repeated and idle values."""
        sources = list(map(Alike.source_of, self._alikes, values))
        constants = [None if key else each for key, each in zip(sources, values, strict=True)]
        distinct = {each: code for code, each in enumerate(dict.fromkeys(map(_typed, constants)))}
        encoded = [encode([each for _, each in distinct])]
        codes = vector([distinct[_typed(each)] for each in constants])[self._results]
        for key in dict.fromkeys(filter(None, sources)):
            column = self._alikes[0].table[key]
            if (key, encode) not in self._encoded:
                self._encoded[key, encode] = encode(column.values)
            is_copied = vector([each == key for each in sources], bool)[self._results]
            codes = numpy.where(
                is_copied, column.codes[self.places] + sum(map(len, encoded)), codes
            )
            encoded.append(self._encoded[key, encode])
        return pyarrow.DictionaryArray.from_arrays(
            arrow(codes), pyarrow.concat_arrays(encoded), safe=False
        )

    def columns(
        self, results: Sequence[Mapping[str, Any]], encode: Encode
    ) -> dict[str, pyarrow.DictionaryArray]:
        keys = dict.fromkeys(chain.from_iterable(results))
        return {key: self.column([each.get(key) for each in results], encode) for key in keys}

    def filled(
        self, templates: Sequence[tuple[Sequence[bytes], Sequence[Any]]], encode: Encode
    ) -> pyarrow.Array:
        """Each result is some texts, and the values that go between them. A null is left out."""
        texts = zip_longest(*(each for each, _ in templates), fillvalue=b"")
        results, pieces = arrow(self._results), []
        for text, values in zip_longest(texts, zip_longest(*(each for _, each in templates))):
            pieces.append(pyarrow.array(text, pyarrow.binary()).take(results))
            pieces += [self.column(values, encode).dictionary_decode()] if values else []
        return compute.binary_join_element_wise(*pieces, b"", null_handling="skip")


def _typed(value: Any) -> tuple[type, Any]:
    """True is equal to 1, but is not written alike."""
    return type(value), value

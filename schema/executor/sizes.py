"""How many fields a plan's answer has. Only its lists are looked at, since the rest is fixed."""

from collections.abc import Callable, Mapping
from typing import Any

from hub.basics.selections import WrittenList

# A number where the selection holds no list of objects. A null then counts as if it were filled.
Size = int | Callable[[Any], int]


def fields_in(answer: Any, size: Size) -> int:
    if answer is None:
        return 0
    return size if isinstance(size, int) else size(answer)


def list_size(item: Size) -> Size:
    if isinstance(item, int):
        return item and (lambda values: item * len(values))

    def size(values: Any) -> int:
        if isinstance(values, WrittenList):
            return values.count_fields()
        return sum(item(each) for each in values if each is not None)

    return size


def object_size(fields: Mapping[str, Size]) -> Size:
    """From the size of each field's value, by its key in the answer."""
    fixed = len(fields) + sum(size for size in fields.values() if isinstance(size, int))
    varying = [(key, size) for key, size in fields.items() if not isinstance(size, int)]

    def size(answer: Mapping[str, Any]) -> int:
        count = fixed
        for key, size_of in varying:
            if (value := answer[key]) is not None:
                count += size_of(value)
        return count

    return size if varying else fixed

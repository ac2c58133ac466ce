"""The cost of an operation: how many fields it could return, were every page full.

A document is reduced once to a polynomial in its variables. A request only evaluates that.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from graphql import (
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    GraphQLField,
    GraphQLSchema,
    InlineFragmentNode,
    IntValueNode,
    ListValueNode,
    NullValueNode,
    OperationDefinitionNode,
    SelectionSetNode,
    VariableNode,
    get_named_type,
    get_nullable_type,
    is_list_type,
)

from schema.common.paging import DEFAULT_PAGE, MAX_PAGE


class _Variable(NamedTuple):
    """A page size or a list that comes with the request."""

    name: str
    when_absent: int


# Each product of variables, with the number of fields that it multiplies.
Cost = Counter[tuple[_Variable, ...]]


def evaluate(cost: Cost, variables: Mapping[str, Any]) -> int:
    total = 0
    for factors, fields in cost.items():
        for name, when_absent in factors:
            fields *= _size(variables.get(name), when_absent)
        total += fields
    return total


def _size(value: object, when_absent: int) -> int:
    if isinstance(value, list):
        return max(len(value), 1)
    # A page size out of range is for the field to refuse. It must not cancel the cost of others.
    return min(max(value, 1), MAX_PAGE) if isinstance(value, int) else when_absent


class Costing:
    """Expects a valid document."""

    def __init__(
        self, schema: GraphQLSchema, fragments: Mapping[str, FragmentDefinitionNode]
    ) -> None:
        self._schema, self._fragments = schema, fragments
        self._fragment_costs: dict[str, Cost] = {}

    def of(self, operation: OperationDefinitionNode) -> Cost:
        root = self._schema.get_root_type(operation.operation)
        return self._of_selections(root, operation.selection_set)

    def _of_selections(self, parent: Any, selections: SelectionSetNode) -> Cost:
        cost = Cost()
        for node in selections.selections:
            if isinstance(node, FieldNode):
                cost[()] += 1
                cost.update(self._below(parent, node))
            elif isinstance(node, InlineFragmentNode):
                named = node.type_condition and self._schema.get_type(
                    node.type_condition.name.value
                )
                cost.update(self._of_selections(named or parent, node.selection_set))
            elif isinstance(node, FragmentSpreadNode):
                cost.update(self._of_fragment(node.name.value))
        return cost

    def _of_fragment(self, name: str) -> Cost:
        if name not in self._fragment_costs:
            fragment = self._fragments[name]
            parent = self._schema.get_type(fragment.type_condition.name.value)
            self._fragment_costs[name] = self._of_selections(parent, fragment.selection_set)
        return self._fragment_costs[name]

    def _below(self, parent: Any, node: FieldNode) -> Cost:
        field = node.selection_set and self._schema.get_field(parent, node.name.value)
        if not (field and node.selection_set):
            return Cost()
        each = self._of_selections(get_named_type(field.type), node.selection_set)
        times = _items(field, node, is_root=parent is self._schema.query_type)
        if isinstance(times, int):
            return Cost({factors: fields * times for factors, fields in each.items()})
        return Cost({tuple(sorted((*factors, times))): n for factors, n in each.items()})


def _items(field: GraphQLField, node: FieldNode, is_root: bool) -> int | _Variable:
    """How many times what is selected in a field is counted."""
    if "first" in field.args:
        sized_by, otherwise = ["first"], _size(field.args["first"].default_value, DEFAULT_PAGE)
    elif _is_list(field.type) or node.name.value in ("__schema", "__type"):
        # A list has an item for each that was named. Of the rest, nested ones are short.
        sized_by = [name for name, argument in field.args.items() if _is_list(argument.type)][:1]
        otherwise = DEFAULT_PAGE if is_root else 1
    else:
        return 1
    match next((each.value for each in node.arguments or () if each.name.value in sized_by), None):
        case VariableNode(name=name):
            return _Variable(name.value, otherwise)
        case IntValueNode(value=text) if "first" in sized_by:
            return _size(int(text), otherwise)
        case ListValueNode(values=values):
            return max(len(values), 1)
        case None | NullValueNode():
            return otherwise
    return 1


def _is_list(kind: Any) -> bool:
    return is_list_type(get_nullable_type(kind))

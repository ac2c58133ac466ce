"""From a query's text to a document that is valid and within the limits. None of this depends on
the request, so the outcome can be kept for the next one with the same text."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from graphql import (
    ArgumentNode,
    DirectiveNode,
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    GraphQLError,
    GraphQLSchema,
    InlineFragmentNode,
    IntValueNode,
    ObjectFieldNode,
    OperationDefinitionNode,
    SelectionSetNode,
    StringValueNode,
    ValidationRule,
    VariableNode,
    Visitor,
    parse,
    specified_rules,
    validate,
    visit,
)
from graphql.validation.rules import ASTValidationRule, overlapping_fields_can_be_merged
from graphql.validation.validate import ValidationAbortedError

from hub.basics.errors import InvalidInput, LimitExceeded, Refusal, shown
from schema.common.errors import Unrunnable
from schema.executor.planning import PlannedExecutor, Plans
from schema.executor.plans import Unusual
from schema.executor.shortcuts import Shortcut
from schema.limiting.costs import Cost, Costing, evaluate
from schema.limiting.limits import NUL_REFUSED, Limits

# Each comes with suggestions, which are slow to find.
_MAX_ERRORS = 10
# Repeated fields are compared in pairs. The library's own budget holds the loop for over a second.
overlapping_fields_can_be_merged.MAX_COMPLEXITY_BUDGET = 50_000
_VARIANTS_KEPT = 4
# Python refuses to read a whole number of thousands of digits.
_MAX_DIGITS = 100


@dataclass(frozen=True, slots=True)
class Document:
    node: DocumentNode
    # By the operation's name.
    costs: dict[str | None, Cost]
    # The variables of `@skip` and `@include`: the only ones that change what is selected.
    switches: tuple[str, ...]
    # By the name that a request gave. None for an operation that was found not to be simple.
    shortcuts: dict[str | None, Shortcut | None] = field(default_factory=dict)
    _plans: dict[tuple[str | None, ...], Plans] = field(default_factory=dict)

    def plans(self, operation: OperationDefinitionNode, variables: Mapping[str, Any]) -> Plans:
        """Shared by the requests that select the same fields."""
        key = _name_of(operation), *(repr(variables.get(name)) for name in self.switches)
        if key not in self._plans and len(self._plans) >= _VARIANTS_KEPT:
            self._plans.clear()
        return self._plans.setdefault(key, {})

    def seek_shortcut(self, name: str | None, executor: PlannedExecutor) -> None:
        """After the executor has run it without an error and, if it is a query, a wait."""
        if name not in self.shortcuts and not self.switches:
            try:
                self.shortcuts[name] = Shortcut(executor)
            except Unusual:
                self.shortcuts[name] = None

    def cost(self, operation: OperationDefinitionNode, variables: Mapping[str, Any]) -> int:
        """`variables` are the coerced ones, which include the defaults."""
        return evaluate(self.costs[_name_of(operation)], variables)


def read_document(schema: GraphQLSchema, query: str, limits: Limits) -> Document:
    try:
        node = parse(query, max_tokens=limits.max_query_tokens)
        operations = [d for d in node.definitions if isinstance(d, OperationDefinitionNode)]
        fragments = {
            d.name.value: d for d in node.definitions if isinstance(d, FragmentDefinitionNode)
        }
        _check_shape(operations, fragments, limits)
        if errors := validate(schema, node, _RULES, _MAX_ERRORS):
            if isinstance(errors[0], ValidationAbortedError):
                raise LimitExceeded("The query has too many fragments or repeated fields.")
            raise Unrunnable(errors)
        costing = Costing(schema, fragments)
        costs = {_name_of(each): costing.of(each) for each in operations}
        return Document(node, costs, _Switches.of(node) if "@" in query else ())
    except RecursionError:
        raise Unrunnable([LimitExceeded("The query is nested too deeply.")]) from None
    except (GraphQLError, Refusal) as error:
        aborted = error.message.endswith("Parsing aborted.")
        raise Unrunnable([LimitExceeded(error.message) if aborted else error]) from None


def _name_of(operation: OperationDefinitionNode) -> str | None:
    return operation.name.value if operation.name else None


class _Switches(Visitor):
    def __init__(self) -> None:
        super().__init__()
        self._names: set[str] = set()

    @classmethod
    def of(cls, document: DocumentNode) -> tuple[str, ...]:
        visit(document, visitor := cls())
        return tuple(visitor._names)

    def enter_directive(self, node: DirectiveNode, *_: Any) -> None:
        values = (argument.value for argument in node.arguments or ())
        self._names.update(each.name.value for each in values if isinstance(each, VariableNode))


class _Shape(NamedTuple):
    levels: int = 0
    aliases: int = 0


def _check_shape(
    operations: list[OperationDefinitionNode],
    fragments: Mapping[str, FragmentDefinitionNode],
    limits: Limits,
) -> None:
    """It comes before validation, which is slower, and leaves cycles and unknown names to that."""
    known: dict[str, _Shape] = {}

    def of_fragment(name: str) -> _Shape:
        if name not in known:
            known[name] = _Shape()
            known[name] = of(fragments[name].selection_set if name in fragments else None)
        return known[name]

    def of(selections: SelectionSetNode | None) -> _Shape:
        levels = aliases = 0
        for node in selections.selections if selections else ():
            if isinstance(node, FragmentSpreadNode):
                below = of_fragment(node.name.value)
            else:
                assert isinstance(node, FieldNode | InlineFragmentNode)
                below = of(node.selection_set)
            if isinstance(node, FieldNode):
                below = _Shape(below.levels + 1, below.aliases + (node.alias is not None))
            levels, aliases = max(levels, below.levels), aliases + below.aliases
        return _Shape(levels, aliases)

    for operation in operations:
        levels, aliases = of(operation.selection_set)
        if levels > limits.max_query_levels:
            raise LimitExceeded(f"The query is nested over {limits.max_query_levels} deep.")
        if aliases > limits.max_query_aliases:
            raise LimitExceeded(
                f"The query has over {limits.max_query_aliases:,} aliases. Send it in parts."
            )


class _NoJunk(ValidationRule):
    def enter_int_value(self, node: IntValueNode, *_: Any) -> None:
        if len(node.value) > _MAX_DIGITS:
            raise InvalidInput(f"{shown(node.value)} has too many digits.")

    def enter_string_value(
        self, node: StringValueNode, key: Any, parent: Any, path: Any, ancestors: list[Any]
    ) -> None:
        if "\0" in node.value:
            holders = (parent, *reversed(ancestors))
            named = (h.name.value for h in holders if isinstance(h, ArgumentNode | ObjectFieldNode))
            raise InvalidInput(NUL_REFUSED, next(named, None))


_RULES: tuple[type[ASTValidationRule], ...] = (_NoJunk, *specified_rules)

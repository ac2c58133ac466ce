"""Answers a simple operation without an executor, which would take longer than the answer.

A query is simple if its root fields answer without waiting, and all below them is planned. Each
root field's own resolver is still called, and so its access check. A query only reads, so at the
first thing unusual the shortcut is given up, and the executor starts afresh.

A mutation is simple if it has one root field, and all below that is planned. It must not run
twice, so an outcome that is unusual is handed to the executor, only to be presented.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from inspect import isawaitable
from typing import Any, NamedTuple, cast

from graphql import (
    GraphQLField,
    GraphQLInputType,
    GraphQLObjectType,
    ListValueNode,
    ObjectValueNode,
    OperationDefinitionNode,
    OperationType,
    Undefined,
    ValueNode,
    VariableNode,
    coerce_input_literal,
    get_argument_values,
    is_non_null_type,
    type_from_ast,
)
from graphql.execution.collect_fields import FieldDetailsList
from graphql.execution.values import VariableValues
from graphql.pyutils import Path
from graphql.utilities.coerce_input_value import coerce_default_value

from schema.executor.coercing import Coerce, coercer
from schema.executor.computing import running
from schema.executor.planning import PlannedExecutor
from schema.executor.plans import Plan, Unusual, allowing_null
from schema.executor.resolvers import BareInfo
from schema.executor.sizes import Size, fields_in
from schema.limiting.allowance import Allowance

Variables = dict[str, Any]


class _Variable(NamedTuple):
    name: str
    coerce: Coerce
    default: Any
    is_required: bool


class Unpresented(NamedTuple):
    """What a mutation's resolver gave or raised, which the plan could not present."""

    outcome: Any


class _Use(NamedTuple):
    """An argument whose value is a variable."""

    argument: str
    variable: str
    is_required: bool


class _Template(NamedTuple):
    """An argument that is an object or a list with variables in it."""

    argument: str
    node: ValueNode
    kind: GraphQLInputType


@dataclass(frozen=True, slots=True)
class _Call:
    path: Path
    resolve: Callable[..., Any]
    constants: Mapping[str, Any]
    uses: list[_Use]
    templates: list[_Template]
    plan: Plan
    size: Size
    computes: bool

    def arguments(self, variables: Variables) -> Variables:
        arguments = {**self.constants}
        for argument, variable, is_required in self.uses:
            if variable in variables:
                arguments[argument] = variables[variable]
                if is_required and variables[variable] is None:
                    raise Unusual
        for argument, node, kind in self.templates:
            arguments[argument] = coerce_input_literal(node, kind, VariableValues({}, variables))
            if arguments[argument] is Undefined:
                raise Unusual
        return arguments

    def value(self, context: object, arguments: Variables) -> Any:
        return self.resolve(None, BareInfo(context, self.path), **arguments)

    def presented(self, value: Any, context: object, variables: Variables) -> Any:
        if not self.computes:
            return self.plan(value)
        with running(context, self.path, variables):
            return self.plan(value)


class Shortcut:
    """For a selection that depends on no variable. It raises `Unusual` if not simple."""

    def __init__(self, executor: PlannedExecutor) -> None:
        self.operation: OperationDefinitionNode = executor.operation
        self._variables: list[_Variable] = []
        for each in self.operation.variable_definitions or ():
            kind = cast(GraphQLInputType, type_from_ast(executor.schema, each.type))
            given = each.default_value
            default = coerce_input_literal(given, kind) if given else Undefined
            name = each.variable.name.value
            self._variables.append(_Variable(name, coercer(kind), default, is_non_null_type(kind)))
        root, selected = executor.root_fields()
        if self.operation.operation is OperationType.MUTATION and len(selected) != 1:
            raise Unusual
        self._calls = {key: _call(executor, root, key, each) for key, each in selected.items()}

    def coerce(self, given: Mapping[str, Any]) -> Variables | None:
        """None if any is wrong."""
        coerced = {}
        for name, coerce, default, is_required in self._variables:
            try:
                value = coerce(given[name]) if name in given else default
            except Exception:
                return None
            if value is not Undefined:
                coerced[name] = value
            elif is_required:
                return None
        return coerced

    def answer(
        self, context: object, variables: Variables, allowance: Allowance
    ) -> dict[str, Any] | None:
        data = {}
        try:
            for key, call in self._calls.items():
                if allowance.admits_field():
                    value = call.value(context, call.arguments(variables))
                    data[key] = call.presented(value, context, variables)
                    allowance.count(fields_in(data[key], call.size))
        except Exception:
            allowance.count_afresh()
            return None
        return None if allowance.refusal else data

    async def mutate(
        self, context: object, variables: Variables
    ) -> dict[str, Any] | Unpresented | None:
        """None if it was not begun."""
        ((key, call),) = self._calls.items()
        try:
            arguments = call.arguments(variables)
        except Unusual:
            return None
        try:
            value = call.value(context, arguments)
            value = await value if isawaitable(value) else value
        except Exception as error:
            return Unpresented(error)
        try:
            return {key: call.presented(value, context, variables)}
        except Exception:
            return Unpresented(value)


def _call(
    executor: PlannedExecutor, root: GraphQLObjectType, key: str, fields: FieldDetailsList
) -> _Call:
    node = fields[0].node
    # The root's own fields, which leaves out introspection's.
    field: GraphQLField | None = root.fields.get(node.name.value)
    if not (field and field.resolve and (planned := executor.plan(field.type, fields))):
        raise Unusual
    constants = get_argument_values(field, node, executor.variable_values)
    uses, templates = [], []
    for argument in node.arguments or ():
        name = argument.name.value
        if isinstance(argument.value, VariableNode):
            definition = field.args[name]
            uses.append(_Use(name, argument.value.name.value, is_non_null_type(definition.type)))
            constants.pop(name, None)
            if (default := coerce_default_value(definition)) is not Undefined:
                constants[name] = default
        elif _holds_variable(argument.value):
            templates.append(_Template(name, argument.value, field.args[name].type))
            del constants[name]
    path, plan = Path(None, key, root.name), allowing_null(field.type, planned.plan)
    return _Call(
        path, field.resolve, constants, uses, templates, plan, planned.size, planned.computes
    )


def _holds_variable(node: ValueNode) -> bool:
    if isinstance(node, ListValueNode):
        return any(map(_holds_variable, node.values))
    if isinstance(node, ObjectValueNode):
        return any(_holds_variable(each.value) for each in node.fields)
    return isinstance(node, VariableNode)

"""Answers a simple query without an executor, which would take longer than the answer itself.

A query is simple if its root fields answer without waiting, and all below them is planned. Each
root field's own resolver is still called, and so its access check. A query only reads, so at the
first thing unusual the shortcut is given up, and the executor starts afresh.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from graphql import (
    GraphQLField,
    GraphQLInputType,
    GraphQLObjectType,
    GraphQLResolveInfo,
    GraphQLString,
    ListValueNode,
    ObjectValueNode,
    OperationDefinitionNode,
    Undefined,
    ValueNode,
    VariableNode,
    coerce_input_literal,
    coerce_input_value,
    get_argument_values,
    get_nullable_type,
    is_non_null_type,
    type_from_ast,
)
from graphql.execution.collect_fields import FieldDetailsList
from graphql.execution.values import VariableValues
from graphql.pyutils import Path
from graphql.utilities.coerce_input_value import coerce_default_value

from schema.executor.computing import running
from schema.executor.planning import PlannedExecutor
from schema.executor.plans import Plan, Unusual, allowing_null
from schema.executor.resolvers import BareInfo
from schema.executor.sizes import Size, fields_in
from schema.limiting.allowance import Allowance

Variables = dict[str, Any]


class _Variable(NamedTuple):
    name: str
    kind: GraphQLInputType
    default: Any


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

    def answer(self, context: object, variables: Variables) -> Any:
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
        info = cast(GraphQLResolveInfo[Any], BareInfo(context, self.path))
        value = self.resolve(None, info, **arguments)
        if not self.computes:
            return self.plan(value)
        with running(context, self.path, variables):
            return self.plan(value)


class Shortcut:
    """For a query whose selection depends on no variable. It raises `Unusual` if not simple."""

    def __init__(self, executor: PlannedExecutor) -> None:
        self.operation: OperationDefinitionNode = executor.operation
        self._variables: list[_Variable] = []
        for each in self.operation.variable_definitions or ():
            kind = cast(GraphQLInputType, type_from_ast(executor.schema, each.type))
            given = each.default_value
            default = coerce_input_literal(given, kind) if given else Undefined
            self._variables.append(_Variable(each.variable.name.value, kind, default))
        root, selected = executor.root_fields()
        self._calls = {key: _call(executor, root, key, each) for key, each in selected.items()}

    def coerce(self, given: Mapping[str, Any]) -> Variables | None:
        """None if any is wrong."""
        coerced = {}
        for name, kind, default in self._variables:
            value = _coerced(given[name], kind) if name in given else default
            if value is not Undefined:
                coerced[name] = value
            elif name in given or is_non_null_type(kind):
                return None
        return coerced

    def answer(
        self, context: object, variables: Variables, allowance: Allowance
    ) -> dict[str, Any] | None:
        data = {}
        try:
            for key, call in self._calls.items():
                if allowance.admits_field():
                    data[key] = call.answer(context, variables)
                    allowance.count(fields_in(data[key], call.size))
        except Exception:
            allowance.count_afresh()
            return None
        return None if allowance.refusal else data


def _coerced(value: Any, kind: GraphQLInputType) -> Any:
    """A text, or a long list of them as `resolve` takes, needs no more than a look."""
    if type(value) is str and get_nullable_type(kind) is GraphQLString:
        return value
    is_texts = type(value) is list and set(map(type, value)) == {str}
    if is_texts and str(kind) in ("[String!]!", "[String!]"):
        return value
    return coerce_input_value(value, kind)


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

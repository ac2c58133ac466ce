"""An executor that follows plans wherever a selection has no resolver in it.

The stock executor decides afresh how to resolve and complete each field of each object. Here that
is decided once for a document.
"""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

from graphql import (
    GraphQLEnumType,
    GraphQLError,
    GraphQLID,
    GraphQLList,
    GraphQLObjectType,
    GraphQLOutputType,
    GraphQLResolveInfo,
    GraphQLScalarType,
    get_nullable_type,
)
from graphql.execution.collect_fields import FieldDetailsList, GroupedFieldSet, collect_fields
from graphql.pyutils import Path
from strawberry.schema.schema import StrawberryGraphQLCoreExecutionContext as StockExecutor

from hub.basics.selections import Selected, Selection
from schema.common.declaring import SAME_FOR_ALL
from schema.executor.computing import Computing, running
from schema.executor.plans import Attribute, Plan, allowing_null, leaf_plan, list_plan, object_plan
from schema.executor.resolvers import is_for_each
from schema.executor.sizes import Size, fields_in, list_size, object_size
from schema.limiting.allowance import Allowance


class Planned(NamedTuple):
    plan: Plan
    size: Size
    # Of an object, or of each in a list.
    selection: Selection | None = None
    # Whether any field in it is worked out, and which of an object's own are.
    computes: bool = False
    computed: Sequence[Computing] = ()
    # Whether no field in it depends on who asks.
    is_same_for_all: bool = True


# By a type and the nodes of a document that select from it. None where there can be no plan.
Plans = dict[tuple[int, ...], Planned | None]

# A plan is compiled and kept. Only aliases make a wider selection, and it is not worth that.
_MAX_FIELDS = 128
_AS_IT_IS = nullcontext()


class PlannedExecutor(StockExecutor):
    # Set before it runs, and shared by the runs of a document that select the same fields.
    plans: Plans
    # Only a query has one: a mutation is never given up once begun.
    allowance: Allowance | None = None

    def execute_field(
        self,
        parent_type: GraphQLObjectType,
        source: Any,
        field_details_list: FieldDetailsList,
        path: Path,
        position_context: Any,
    ) -> Any:
        if self.allowance and not self.allowance.admits_field(parent_type.name.startswith("__")):
            return None
        return super().execute_field(
            parent_type, source, field_details_list, path, position_context
        )

    def complete_value(
        self,
        return_type: GraphQLOutputType,
        field_details_list: FieldDetailsList,
        info: GraphQLResolveInfo[Any],
        path: Path,
        result: Any,
        position_context: Any,
    ) -> Any:
        if result is not None and field_details_list[0].node.selection_set:
            try:
                if planned := self.plan(return_type, field_details_list):
                    variables = self.variable_values.coerced
                    with (
                        running(self.context_value, path, variables)
                        if planned.computes
                        else _AS_IT_IS
                    ):
                        answer = planned.plan(result)
                    if self.allowance:
                        self.allowance.count(fields_in(answer, planned.size))
                    return answer
            except Exception:
                pass
        return super().complete_value(
            return_type, field_details_list, info, path, result, position_context
        )

    def root_fields(self) -> tuple[GraphQLObjectType, GroupedFieldSet]:
        root = self.schema.get_root_type(self.operation.operation)
        assert root is not None
        selected = collect_fields(
            self.schema, self.fragments, self.variable_values, root, self.operation, False
        )
        return root, selected.grouped_field_set

    def event_plan(self) -> Plan | None:
        """From a subscription's event to its `data`, if that follows from the event alone."""
        try:
            root, selected = self.root_fields()
            ((key, fields),) = selected.items()
            planned = self.plan(root.fields[fields[0].node.name.value].type, fields)
        except (GraphQLError, ValueError):  # a directive was given a null, or left no field
            return None
        if not (planned and planned.is_same_for_all):
            return None
        context, variables = self.context_value, self.variable_values.coerced

        def plan(event: object) -> dict[str, Any]:
            with running(context, Path(None, key, root.name), variables):
                return {key: planned.plan(event)}

        return plan

    def plan(self, kind: GraphQLOutputType, fields: FieldDetailsList) -> Planned | None:
        """For any value but null."""
        key = (id(kind), *[id(field.node) for field in fields])
        if key not in self.plans:
            self.plans[key] = self._new_plan(get_nullable_type(kind), fields)
        return self.plans[key]

    def _new_plan(self, kind: object, fields: FieldDetailsList) -> Planned | None:
        if isinstance(kind, GraphQLScalarType | GraphQLEnumType):
            return Planned(leaf_plan(kind), 0)
        if isinstance(kind, GraphQLList):
            if not (item := self.plan(kind.of_type, fields)):
                return None
            plan = list_plan(
                allowing_null(kind.of_type, item.plan),
                item.selection,
                [each.prepare for each in item.computed],
            )
            return item._replace(plan=plan, size=list_size(item.size), computed=())
        if isinstance(kind, GraphQLObjectType) and not kind.is_type_of:
            return self._object_plan(kind, fields)
        return None

    def _object_plan(self, kind: GraphQLObjectType, fields: FieldDetailsList) -> Planned | None:
        parts: dict[str, Attribute | Plan | str] = {}
        sizes: dict[str, Size] = {}
        selection, computes, computed = Selection(), False, []
        is_same_for_all = True
        for key, subfields in self.collect_subfields(kind, fields).grouped_field_set.items():
            name = subfields[0].node.name.value
            if name == "__typename":
                parts[key], sizes[key], selection[key] = kind.name, 0, kind.name
                continue
            field = kind.fields[name]
            definition = field.extensions.get("strawberry-definition")
            # Strawberry marks its own reader of attributes. Whatever wraps that loses the mark.
            is_plain = getattr(field.resolve, "_is_default", False)
            is_read = is_plain and definition and definition.is_basic_field
            if not (
                definition
                and (is_read or is_for_each(field))
                and (part := self.plan(field.type, subfields))
            ):
                return None
            sizes[key], computes = part.size, computes or part.computes or not is_read
            is_same_for_all &= part.is_same_for_all and bool(
                is_read or definition.metadata[SAME_FOR_ALL]
            )
            if not is_read:
                computing = Computing(
                    field, subfields[0].node, allowing_null(field.type, part.plan), part.selection
                )
                parts[key], selection[key] = (
                    computing,
                    Selected(name, compute=computing.each_as_json),
                )
                computed.append(computing)
                continue
            parts[key] = Attribute(definition.python_name, field.type, part.plan)
            is_id = get_nullable_type(field.type) is GraphQLID
            selection[key] = Selected(definition.python_name, part.selection, is_id)
        if len(parts) > _MAX_FIELDS:
            return None
        return Planned(
            object_plan(parts), object_size(sizes), selection, computes, computed, is_same_for_all
        )

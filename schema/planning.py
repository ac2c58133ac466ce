"""An executor that reads selections of plain attributes a column at a time.

The stock executor decides afresh how to resolve and complete each field of each object. Where a
selection has no resolver in it, that is decided here once for a document, as a *plan*. A plan only
reads. So when it meets anything unusual, such as an error or a null where none may be, it is simply
given up, and the stock executor does the same work and reports what it finds.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal
from enum import Enum
from functools import cache, lru_cache
from inspect import iscoroutine
from itertools import chain, islice
from operator import attrgetter
from types import NoneType
from typing import Any

from graphql import (
    GraphQLEnumType,
    GraphQLError,
    GraphQLID,
    GraphQLList,
    GraphQLNonNull,
    GraphQLObjectType,
    GraphQLOutputType,
    GraphQLResolveInfo,
    GraphQLScalarType,
    GraphQLString,
    Undefined,
)
from graphql.execution.collect_fields import FieldDetailsList, collect_fields
from graphql.pyutils import Path
from strawberry.schema.schema import StrawberryGraphQLCoreExecutionContext as StockExecutor

# Takes the values that one field has in many objects, and gives what the client sees of each.
Plan = Callable[[Sequence[Any]], Sequence[Any]]
# By a type and the nodes of a document that select from it. None where there can be no plan.
Plans = dict[tuple[int, ...], Plan | None]
# The same as a plan, for values of these classes, none of them null.
_Step = Callable[[Sequence[Any], set[type]], Sequence[Any]]


class _Unusual(Exception):
    """Something that only the stock executor can deal with."""


class PlannedExecutor(StockExecutor):
    # Set before it runs, and shared by the runs of a document that select the same fields.
    plans: Plans

    def complete_value(
        self,
        return_type: GraphQLOutputType,
        field_details_list: FieldDetailsList,
        info: GraphQLResolveInfo[Any],
        path: Path,
        result: Any,
        position_context: Any,
    ) -> Any:
        if field_details_list[0].node.selection_set:
            try:
                if plan := self._plan(return_type, field_details_list):
                    return plan((result,))[0]
            except Exception:
                pass
        return super().complete_value(
            return_type, field_details_list, info, path, result, position_context
        )

    def presents_events_plainly(self) -> bool:
        """Whether each result of this subscription follows from its event alone."""
        root = self.schema.subscription_type
        assert root is not None
        try:
            selected = collect_fields(
                self.schema, self.fragments, self.variable_values, root, self.operation, False
            )
            return all(
                self._plan(root.fields[fields[0].node.name.value].type, fields)
                for fields in selected.grouped_field_set.values()
            )
        except GraphQLError:  # a directive was given a null
            return False

    def _plan(self, kind: GraphQLOutputType, fields: FieldDetailsList) -> Plan | None:
        key = (id(kind), *[id(field.node) for field in fields])
        if key not in self.plans:
            self.plans[key] = self._new_plan(kind, fields)
        return self.plans[key]

    def _new_plan(self, kind: GraphQLOutputType, fields: FieldDetailsList) -> Plan | None:
        bare = kind.of_type if isinstance(kind, GraphQLNonNull) else kind
        step = None
        if isinstance(bare, GraphQLScalarType | GraphQLEnumType):
            step = _leaves(bare)
        elif isinstance(bare, GraphQLList):
            items = self._plan(bare.of_type, fields)
            step = items and _lists(items)
        elif isinstance(bare, GraphQLObjectType) and not bare.is_type_of:
            step = self._objects(bare, fields)
        return step and _with_nulls(step, nullable=bare is kind)

    def _objects(self, kind: GraphQLObjectType, fields: FieldDetailsList) -> _Step | None:
        selected = self.collect_subfields(kind, fields).grouped_field_set
        columns: list[tuple[Callable[[Any], Any], Plan]] = []
        for subfields in selected.values():
            name = subfields[0].node.name.value
            if name == "__typename":
                columns.append((lambda _: kind.name, lambda names: names))
                continue
            field = kind.fields[name]
            definition = field.extensions.get("strawberry-definition")
            # Strawberry marks its own reader of attributes. Whatever wraps that loses the mark.
            is_plain = getattr(field.resolve, "_is_default", False)
            if not (is_plain and definition and definition.is_basic_field):
                return None
            if not (plan := self._plan(field.type, subfields)):
                return None
            columns.append((attrgetter(definition.python_name), plan))
        make = _dict_maker(len(selected))(*selected)

        def objects(values: Sequence[Any], classes: set[type]) -> Sequence[Any]:
            cells = [plan(list(map(read, values))) for read, plan in columns]
            return list(map(make, *cells))

        return objects if columns else None


@lru_cache(maxsize=64)
def _dict_maker(size: int) -> Any:
    """Given keys, it gives a function from values to a dict, thrice as fast as `dict(zip())`.

    Only the size goes into the source, and nothing that a client wrote.
    """
    keys, values, pairs = (
        ", ".join(form.format(n) for n in range(size)) for form in ("k{}", "v{}", "k{0}: v{0}")
    )
    return eval(f"lambda {keys}: lambda {values}: {{{pairs}}}")


def _with_nulls(step: _Step, nullable: bool) -> Plan:
    def plan(values: Sequence[Any]) -> Sequence[Any]:
        classes = set(map(type, values))
        if not all(map(_is_ordinary, classes)):
            # The stock executor will read the attribute again, and await what it gets then.
            for coroutine in filter(iscoroutine, values):
                coroutine.close()
            raise _Unusual
        if NoneType not in classes:
            return step(values, classes)
        if not nullable:
            raise _Unusual
        classes.remove(NoneType)
        if not classes:
            return values
        done = iter(step([value for value in values if value is not None], classes))
        return [None if value is None else next(done) for value in values]

    return plan


@cache
def _is_ordinary(kind: type) -> bool:
    return not (issubclass(kind, Exception | type(Undefined)) or hasattr(kind, "__await__"))


def _lists(items: Plan) -> _Step:
    def lists(values: Sequence[Any], classes: set[type]) -> Sequence[Any]:
        # Anything else might be used up by reading it.
        if not classes <= {list, tuple}:
            raise _Unusual
        done = iter(items(list(chain.from_iterable(values))))
        return [list(islice(done, len(each))) for each in values]

    return lists


def _leaves(kind: GraphQLScalarType | GraphQLEnumType) -> _Step:
    coerce = kind.coerce_output_value
    is_text = kind in (GraphQLString, GraphQLID)

    def leaves(values: Sequence[Any], classes: set[type]) -> Sequence[Any]:
        if is_text and classes == {str}:
            return values
        if is_text and classes == {int}:
            return list(map(str, values))
        if len(classes) == 1 and isinstance(values[0], Enum | Decimal):
            # These repeat down a column, and equal ones are written alike.
            texts = {each: coerce(each) for each in set(values)}
            done = list(map(texts.__getitem__, values))
        else:
            done = list(map(coerce, values))
        if None in done:
            raise _Unusual
        return done

    return leaves

"""The whole schema. `python -m schema.root` prints the SDL that is committed beside this file."""

from collections.abc import Callable, Sequence
from typing import Any

import strawberry
from graphql import GraphQLEnumType, GraphQLResolveInfo, GraphQLSchema
from strawberry.schema.config import StrawberryConfig
from strawberry.tools import create_type

from schema import access, audit, calendars, directories, jobs, mailbox, notices, otc, permissions
from schema.billing import assignments, contracts, disputes, invoices, tariffs
from schema.board import admission, instruments, listing, public, quotes, terminal
from schema.commodities import auctions as commodities
from schema.commodities import exchange
from schema.common.declaring import Area, Audience, audience_of
from schema.common.scalars import SCALARS
from schema.deposits import auctions as deposits
from schema.executor.resolvers import direct_resolver
from schema.reference import actions, findings, formats, quality, rates, suggestions, venues
from schema.reference import mutations as reference_mutations
from schema.reference import queries as reference_queries
from schema.rfq import requests, users

AREAS = [
    module.area
    for module in (
        *(access, audit, calendars, directories, jobs, mailbox, permissions),
        *(tariffs, invoices, contracts, assignments, disputes),
        *(reference_queries, reference_mutations, findings, quality, suggestions),
        *(actions, rates, venues, formats),
        *(admission, instruments, listing, quotes, terminal, public),
        *(otc, requests, users, notices, deposits, commodities, exchange),
    )
]


def build(areas: Sequence[Area]) -> strawberry.Schema:
    def root(name: str, description: str, fields: list[Any]) -> Any:
        return create_type(name, fields, description=description) if fields else None

    schema = strawberry.Schema(
        query=root("Query", "Reading.", [f for a in areas for f in a.queries]),
        mutation=root("Mutation", "Changing.", [f for a in areas for f in a.mutations]),
        subscription=root(
            "Subscription", "Following.", [f for a in areas for f in a.subscriptions]
        ),
        config=StrawberryConfig(scalar_map=SCALARS),
    )
    _call_root_fields_directly(schema._schema)
    _guard_root_fields(schema._schema)
    _describe_enums(schema._schema)
    return schema


def _describe_enums(schema: GraphQLSchema) -> None:
    """The hub's own enums serve as they are, with their docstrings."""
    for kind in schema.type_map.values():
        if isinstance(kind, GraphQLEnumType) and "strawberry-definition" in kind.extensions:
            kind.description = kind.extensions["strawberry-definition"].wrapped_cls.__doc__


def _call_root_fields_directly(schema: GraphQLSchema) -> None:
    for root in filter(None, (schema.query_type, schema.mutation_type)):
        for field in root.fields.values():
            field.resolve = direct_resolver(field)


def _guard_root_fields(schema: GraphQLSchema) -> None:
    """Deny by default: with a root field that names no audience, the hub does not start."""
    for root in filter(None, (schema.query_type, schema.mutation_type, schema.subscription_type)):
        for name, field in root.fields.items():
            if (audience := audience_of(field)) is None:
                raise TypeError(f"{root.name}.{name} declares no audience.")
            if field.subscribe:
                field.subscribe = _guarded(field.subscribe, audience)
            elif field.resolve:
                field.resolve = _guarded(field.resolve, audience, root is schema.mutation_type)


def _guarded(
    resolve: Callable[..., Any], audience: Audience, writes: bool = False
) -> Callable[..., Any]:
    def admit_then_resolve(source: Any, info: GraphQLResolveInfo[Any], /, **arguments: Any) -> Any:
        audience.check(info.context, writes)
        info.context.admit = audience.admit
        return resolve(source, info, **arguments)

    return admit_then_resolve


SCHEMA = build(AREAS)

if __name__ == "__main__":
    print(SCHEMA.as_str())

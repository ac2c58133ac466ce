"""How fields are declared. A docstring is the description; a root field must name its audience.

Resolvers return the hub's own objects, and `returns` names the GraphQL type that presents them.
"""

import inspect
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import partial, wraps
from typing import Annotated, Any, TypeVar, dataclass_transform

import strawberry
from graphql import GraphQLField
from strawberry.types.field import StrawberryField

from hub.access.vocabulary import Role
from schema.common.context import Context

C = TypeVar("C", bound=type)
Resolver = Callable[..., Any]
# In a field's metadata.
FOR_EACH, SAME_FOR_ALL = "for each", "same for all"


@dataclass(frozen=True)
class Audience:
    """Who may use a root field. An ADMIN belongs to every audience."""

    description: str
    admit: Callable[[Context], object]
    # A mutation refuses a view-only key, unless this leaves that to its command.
    admits_view_only: bool = False

    def check(self, context: Context, writes: bool) -> None:
        self.admit(context)
        if writes and not self.admits_view_only:
            context.caller.require_writing()


def audience_of(field: GraphQLField) -> Audience | None:
    audience: Audience | None = field.extensions["strawberry-definition"].metadata.get("audience")
    return audience


def holders_of(*roles: Role) -> Audience:
    return Audience(" or ".join(roles), lambda context: context.caller.require(*roles))


EVERYONE = Audience("everyone", lambda context: None)
ANY_KEY = Audience("any key", lambda context: context.caller.require_key())
ADMINS = holders_of(Role.ADMIN)


@dataclass
class Area:
    """The root fields of one area."""

    queries: list[StrawberryField] = field(default_factory=list)
    mutations: list[StrawberryField] = field(default_factory=list)
    subscriptions: list[StrawberryField] = field(default_factory=list)

    def query(self, audience: Audience, returns: Any) -> Callable[[Resolver], Resolver]:
        return _declaring(self.queries, strawberry.field, audience, returns)

    def mutation(self, audience: Audience, returns: Any) -> Callable[[Resolver], Resolver]:
        return _declaring(self.mutations, strawberry.mutation, audience, returns)

    def subscription(
        self, audience: Audience, returns: Any, name: str
    ) -> Callable[[Resolver], Resolver]:
        """Its resolver returns an asynchronous generator of events."""
        declare = partial(strawberry.subscription, name=name)
        return _declaring(self.subscriptions, declare, audience, returns)


def _declaring(
    fields: list[StrawberryField], declare: Any, audience: Audience, returns: Any
) -> Callable[[Resolver], Resolver]:
    def register(resolver: Resolver) -> Resolver:
        description = f"{inspect.getdoc(resolver)}\n\nOpen to: {audience.description}."
        options = {"graphql_type": returns, "metadata": {"audience": audience}}
        fields.append(declare(resolver, description=description, **options))
        return resolver

    return register


@dataclass_transform(kw_only_default=True)
def output(cls: C) -> C:
    return strawberry.type(cls, description=inspect.getdoc(cls))


@dataclass_transform(kw_only_default=True)
def input_type(cls: C) -> C:
    return strawberry.input(cls, description=inspect.getdoc(cls))


def computed(returns: Any) -> Callable[[Resolver], Any]:
    """A field of an output type that has a resolver."""
    return lambda resolver: strawberry.field(
        resolver, description=inspect.getdoc(resolver), graphql_type=returns
    )


def computed_for_each(returns: Any, is_same_for_all: bool = False) -> Callable[[Resolver], Any]:
    """A field whose resolver takes a list of parents, and gives a value for each.

    A list that selects it is answered with one call, and stays on the planned path.
    If the value does not depend on who asks, subscribers also share the work for each event.
    """

    def declare(resolver: Resolver) -> Any:
        for_each = inspect.unwrap(resolver)
        parents = next(iter(inspect.signature(for_each).parameters))

        @wraps(for_each)
        def for_one(**given: Any) -> Any:
            values = for_each(**given | {parents: [given[parents]]})
            return _first(values) if inspect.isawaitable(values) else values[0]

        metadata = {FOR_EACH: for_each, SAME_FOR_ALL: is_same_for_all}
        options = {"graphql_type": returns, "metadata": metadata}
        return strawberry.field(for_one, description=inspect.getdoc(for_each), **options)

    return declare


async def _first(values: Awaitable[list[Any]]) -> Any:
    return (await values)[0]


def about(description: str, **options: Any) -> Any:
    """A field that is a plain attribute."""
    return strawberry.field(description=description, **options)


def argument(description: str, name: str | None = None) -> Any:
    return strawberry.argument(description=description, name=name)


IdempotencyKey = Annotated[
    str | None, argument("Any text of your own. A retry with the same one gets the first answer.")
]
Reason = Annotated[str | None, argument("Why, for the record.")]
Because = Annotated[str, argument("Why. Those whom it concerns are told.")]

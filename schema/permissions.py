"""What a caller may use, so that a client need not know the rules of access."""

from graphql import GraphQLObjectType

from hub.basics.errors import Refusal
from schema.common.context import Context, Info
from schema.common.declaring import ANY_KEY, Area, about, audience_of, output

area = Area()


@output
class Permissions:
    """The root fields that are open to a key. A rule may still refuse a particular request."""

    queries: list[str] = about("Their names.")
    mutations: list[str] = about("Their names.")


@area.query(ANY_KEY, Permissions)
def permissions(info: Info) -> Permissions:
    """What the caller may use now."""
    schema, context = info._raw_info.schema, info.context
    assert schema.query_type
    assert schema.mutation_type
    return Permissions(
        queries=_open_fields(context, schema.query_type, writes=False),
        mutations=_open_fields(context, schema.mutation_type, writes=True),
    )


def _open_fields(context: Context, root: GraphQLObjectType, writes: bool) -> list[str]:
    names = []
    for name, field in root.fields.items():
        audience = audience_of(field)
        assert audience
        try:
            audience.check(context, writes)
        except Refusal:
            continue
        names.append(name)
    return names

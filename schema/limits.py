"""Limits on a GraphQL document, the same on every transport."""

from graphql import (
    DocumentNode,
    FieldNode,
    FragmentDefinitionNode,
    FragmentSpreadNode,
    InlineFragmentNode,
    OperationDefinitionNode,
    SelectionSetNode,
)

from hub.basics.errors import LimitExceeded

MAX_TOKENS = 20_000
# The standard introspection query is 15 deep.
MAX_DEPTH = 20


def check_depth(document: DocumentNode) -> None:
    """Expects a valid document: one whose fragments exist and form no cycle."""
    fragments = {
        each.name.value: each
        for each in document.definitions
        if isinstance(each, FragmentDefinitionNode)
    }
    fragment_depths: dict[str, int] = {}

    def depth(selections: SelectionSetNode | None) -> int:
        deepest = 0
        for node in selections.selections if selections else ():
            if isinstance(node, FieldNode):
                deepest = max(deepest, 1 + depth(node.selection_set))
            elif isinstance(node, InlineFragmentNode):
                deepest = max(deepest, depth(node.selection_set))
            elif isinstance(node, FragmentSpreadNode):
                name = node.name.value
                if name not in fragment_depths:
                    fragment_depths[name] = depth(fragments[name].selection_set)
                deepest = max(deepest, fragment_depths[name])
        return deepest

    for each in document.definitions:
        if isinstance(each, OperationDefinitionNode) and depth(each.selection_set) > MAX_DEPTH:
            raise LimitExceeded(f"The query is nested over {MAX_DEPTH} deep.")

// Cache keys for urql and Relay. An `id` alone will not do: types share numbers, and a security or
// a quote keeps its id on every date. So an object's key is the way to it, and then its id:
//
//     query/security{"symbol":"AAA","asOf":"2026-01-01"}#37/issuer{}#12

import { Kind, valueFromASTUntyped } from "graphql";

const keys = new WeakMap();

/** Null for an object without an id, which the cache then keeps under its parent. */
export const keyOf = (object) => keys.get(object) ?? null;

/** Call it on each answer, before the cache sees it. */
export function assignKeys({ definitions }, given, data) {
  const operation = definitions.find((each) => each.kind === Kind.OPERATION_DEFINITION);
  const fragment = (name) => definitions.find((each) => each !== operation && each.name.value === name);
  const variables = { ...given };
  for (const { variable, defaultValue } of operation.variableDefinitions ?? []) {
    if (defaultValue && variables[variable.name.value] === undefined) {
      variables[variable.name.value] = valueFromASTUntyped(defaultValue);
    }
  }

  function visitFields({ selectionSet }, object, path) {
    for (const each of selectionSet.selections) {
      if (each.kind === Kind.FRAGMENT_SPREAD) visitFields(fragment(each.name.value), object, path);
      else if (each.kind === Kind.INLINE_FRAGMENT) visitFields(each, object, path);
      else if (each.selectionSet) {
        const values = valueFromASTUntyped({ kind: Kind.OBJECT, fields: each.arguments ?? [] }, variables);
        const value = object[(each.alias ?? each.name).value];
        visitValue(each, value, `${path}/${each.name.value}${JSON.stringify(values)}`);
      }
    }
  }

  function visitValue(field, value, path) {
    if (Array.isArray(value)) {
      // Where ids tell the rows apart, a row keeps its key when it moves.
      const distinct = new Set(value.map((row) => row?.id).filter(Boolean)).size === value.length;
      value.forEach((row, index) => visitValue(field, row, distinct ? path : `${path}/${index}`));
    } else if (value) {
      if (value.id) keys.set(value, `${path}#${value.id}`);
      visitFields(field, value, keyOf(value) ?? path);
    }
  }

  visitValue(operation, data, operation.operation);
}

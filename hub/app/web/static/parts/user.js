// Who has signed in, and what the hub says that they may use.

import { ask } from "./api.js";

export const me = {};
let permitted = new Set();

// Whether any of these root fields is open to the user.
export const may = (names) => names.split(" ").some((name) => permitted.has(name));

export async function readUser() {
  const { me: own, permissions } = await ask("{ me { id name userCode } permissions { queries mutations } }");
  Object.assign(me, own);
  permitted = new Set([...permissions.queries, ...permissions.mutations]);
}

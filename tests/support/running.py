"""A real hub on a loopback socket, in a thread of the test's process so that its clock can move."""

import asyncio
import threading
from concurrent.futures import Future
from contextlib import suppress
from types import SimpleNamespace

import httpx
import uvicorn.server
from sqlalchemy.exc import DBAPIError

from hub.app.hub import open_hub
from hub.app.serving.server import Server, listen, url_of

# Uvicorn sleeps a tenth of a second before it notices a stop, and again in stopping.
uvicorn.server.asyncio = SimpleNamespace(
    **vars(asyncio) | {"sleep": lambda seconds: asyncio.sleep(seconds / 5)}
)


def _mutation(name, arguments, fields):
    return f"mutation {{ {name}{arguments and f'({arguments})'} {fields and f'{{ {fields} }}'} }}"


class Api:
    def __init__(self, running, key, organisation_id=None):
        self.running, self.key, self.id = running, key, organisation_id

    def on(self, node):
        """The same key, sent to another node."""
        return type(self)(node, self.key, self.id)

    def http(self, method, path, headers=None, **options):
        own = {"authorization": f"Bearer {self.key}"} if self.key else {}
        url = self.running.url + path
        return self.running.client.request(method, url, headers=own | (headers or {}), **options)

    def raw(self, query, **variables):
        return self.http("POST", "/graphql", json={"query": query, "variables": variables}).json()

    def __call__(self, query, **variables):
        """The value of the one root field."""
        answer = self.raw(query, **variables)
        assert "errors" not in answer, answer["errors"]
        (value,) = answer["data"].values()
        return value

    def refusal(self, query, **variables):
        """The first error's code, field and message, as one line."""
        error = self.raw(query, **variables)["errors"][0]
        details = error["extensions"]
        return f"{details['code']} {details.get('field', '-')}: {error['message']}"

    def do(self, mutation, arguments="", fields="__typename"):
        return self(_mutation(mutation, arguments, fields))

    def refused(self, mutation, arguments="", fields="__typename"):
        return self.refusal(_mutation(mutation, arguments, fields))

    def nodes(self, field, fields, arguments=""):
        return self(f"{{ {field}(first: 1000 {arguments}) {{ nodes {{ {fields} }} }} }}")["nodes"]

    def all_nodes(self, field, fields, arguments=""):
        query = f"query($after: String) {{ {field}(first: 1000, after: $after {arguments}) {{ nodes {{ {fields} }} pageInfo {{ endCursor }} }} }}"
        after = None
        while (page := self(query, after=after))["nodes"]:
            yield from page["nodes"]
            after = page["pageInfo"]["endCursor"]

    def rows(self, field, fields, arguments=""):
        """Each node of a connection, as a tuple."""
        return [tuple(node.values()) for node in self.nodes(field, fields, arguments)]

    def load(self, data, as_of=None, **options):
        parameters = options | ({"asOf": str(as_of)} if as_of else {})
        return self.http("POST", "/loads", params=parameters, content=data).json()


class Running:
    def __init__(self, settings, clock):
        self.settings, self.clock = settings, clock
        self.start()
        self.public = Api(self, None)
        self.admin = Api(self, (settings.data / "admin.key").read_text().strip())

    def start(self):
        ready = Future()
        self._thread = threading.Thread(target=asyncio.run, args=(self._serve(ready),), daemon=True)
        self._thread.start()
        ready.result(60)
        self.client = httpx.Client(trust_env=False, timeout=60, verify=False)

    async def _serve(self, ready):
        try:
            with listen("127.0.0.1", 0) as listener:
                async with open_hub(self.settings, self.clock) as self.hub:
                    self.store, self.url = self.hub.store, url_of(listener)
                    self._loop, self._server = asyncio.get_running_loop(), Server(self.hub)
                    ready.set_result(None)
                    await self._server.serve([listener])
        except Exception as error:
            ready.set_exception(error)

    def stop(self):
        self.client.close()
        self._server.should_exit = True
        self._thread.join(60)
        assert not self._thread.is_alive()

    def discard(self):
        """Stops for good, so DuckDB need not write its log into the file."""
        if self._thread.is_alive() and not self.store.is_shared:
            with suppress(DBAPIError), self.store._engine.pool.connect() as connection:
                connection.exec_driver_sql("PRAGMA disable_checkpoint_on_shutdown")
        self.stop()

    def restart(self):
        self.stop()
        self.start()

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(60)

    def at(self, moment):
        """Moves the clock, and waits for what the scheduler would do within a second."""
        self.clock.set(moment)
        self.catch_up()

    def catch_up(self):
        self.run(self.hub.jobs.catch_up())

    def user(self, *roles, name="Imaginary Client", **details):
        organisation = self.admin(
            "mutation($input: OrganisationInput!) { organisationCreate(input: $input) { id } }",
            input={"name": name, "roles": roles, **details},
        )["id"]
        key = self.admin(
            "mutation($id: ID!) { apiKeyCreate(organisationId: $id) { id secret } }",
            id=organisation,
        )
        api = Api(self, key["secret"], organisation)
        api.key_id = key["id"]
        return api

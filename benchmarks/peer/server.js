// PostGraphile as its manual sets it up for production.
// Arguments: a database URL, the number of processes, and a port.
import cluster from "node:cluster";
import { createServer } from "node:http";
import { postgraphile } from "postgraphile";
import { makePgService } from "postgraphile/adaptors/pg";
import { grafserv } from "postgraphile/grafserv/node";
import { PostGraphileAmberPreset } from "postgraphile/presets/amber";

const [connectionString, processes, port] = process.argv.slice(2);
if (cluster.isPrimary) {
  for (let started = 0; started < Number(processes); started++) cluster.fork();
} else {
  const instance = postgraphile({
    extends: [PostGraphileAmberPreset],
    pgServices: [makePgService({ connectionString, schemas: ["public"], pubsub: false })],
    grafserv: { graphiql: false, maxRequestLength: 1024 * 1024 },
  });
  await instance.getSchema();
  const server = createServer();
  await instance.createServ(grafserv).addTo(server);
  server.listen(Number(port), "127.0.0.1");
}

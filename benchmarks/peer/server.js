// PostGraphile as its manual sets it up for production.
// Arguments: `securities` or `quotes`, a database URL, the number of processes, and a port.
import cluster from "node:cluster";
import { createServer } from "node:http";
import { postgraphile } from "postgraphile";
import { makePgService } from "postgraphile/adaptors/pg";
import { grafserv } from "postgraphile/grafserv/node";
import { PostGraphileAmberPreset } from "postgraphile/presets/amber";
import { quotesPlugin } from "./quotes.js";

const [subject, connectionString, processes, port] = process.argv.slice(2);
if (cluster.isPrimary) {
  for (let started = 0; started < Number(processes); started++) cluster.fork();
} else {
  const isLive = subject === "quotes";
  const service = makePgService({ connectionString, schemas: ["public"], pubsub: isLive });
  const instance = postgraphile({
    extends: [PostGraphileAmberPreset],
    plugins: isLive ? [quotesPlugin(service)] : [],
    pgServices: [service],
    grafserv: { graphiql: false, websockets: isLive, maxRequestLength: 1024 * 1024 },
  });
  await instance.getSchema();
  const server = createServer();
  await instance.createServ(grafserv).addTo(server);
  server.listen(Number(port), "127.0.0.1");
}

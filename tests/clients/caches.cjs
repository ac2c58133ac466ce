// Drives Apollo Client, urql or Relay. Each line of input is a call, and each line of output its result.

const installed = require("node:module").createRequire(`${__dirname}/../../examples/`);
const { parse } = installed("graphql");

const compiled = process.argv[2];

const libraries = {
  apollo(shipped, url, headers) {
    const { ApolloClient, HttpLink, InMemoryCache } = installed("@apollo/client");
    const client = shipped ?? new ApolloClient({ cache: new InMemoryCache(), link: new HttpLink({ uri: url, headers }) });
    return {
      query: async (text, variables) =>
        (await client.query({ query: parse(text), variables, fetchPolicy: "network-only" })).data,
      cached: (text, variables) => client.readQuery({ query: parse(text), variables }),
      mutate: async (text, variables) => (await client.mutate({ mutation: parse(text), variables })).data,
      watch: (text, next) =>
        client.watchQuery({ query: parse(text) }).subscribe(({ data, loading }) => loading || next(data)),
      subscribe: (text, next, fail) =>
        client.subscribe({ query: parse(text) }).subscribe(({ data, error }) => (error ? fail(error) : next(data))),
    };
  },

  urql(shipped, url, headers) {
    const { Client, fetchExchange } = installed("@urql/core");
    const { cacheExchange } = installed("@urql/exchange-graphcache");
    const client = shipped ?? new Client({ url, fetchOptions: { headers }, exchanges: [cacheExchange(), fetchExchange] });
    const dataOf = ({ data, error }) => (error ? Promise.reject(error) : data);
    return {
      query: (text, variables) => client.query(text, variables, { requestPolicy: "network-only" }).then(dataOf),
      cached: (text, variables) => client.query(text, variables, { requestPolicy: "cache-only" }).then(dataOf),
      mutate: (text, variables) => client.mutation(text, variables).then(dataOf),
      watch: (text, next) => client.query(text).subscribe(({ data, stale }) => stale || next(data)),
      subscribe: (text, next, fail) =>
        client.subscription(text).subscribe(({ data, error }) =>
          error ? fail({ message: error.networkError?.reason ?? error.message }) : next(data),
        ),
    };
  },

  relay(shipped, url, headers) {
    const Relay = installed("relay-runtime");
    const ask = ({ text: query }, variables) =>
      fetch(url, {
        method: "POST",
        headers: { ...headers, "content-type": "application/json" },
        body: JSON.stringify({ query, variables }),
      }).then((response) => response.json());
    const environment = shipped ?? new Relay.Environment({ network: Relay.Network.create(ask) });
    const request = (text) => require(`${compiled}/${parse(text).definitions[0].name.value}.graphql.js`);
    const read = (text, variables = {}) =>
      environment.lookup(Relay.createOperationDescriptor(request(text), variables).fragment);
    return {
      query: (text, variables = {}) => Relay.fetchQuery(environment, request(text), variables).toPromise(),
      cached: (text, variables) => (read(text, variables).isMissingData ? null : read(text, variables).data),
      mutate: (text, variables) =>
        new Promise((onCompleted, onError) =>
          Relay.commitMutation(environment, { mutation: request(text), variables, onCompleted, onError }),
        ),
      subscribe: (text, onNext, onError) =>
        Relay.requestSubscription(environment, { subscription: request(text), variables: {}, onNext, onError }),
    };
  },
};

const realFetch = fetch;
const clients = [];
let current;
console.warn = console.error = (...words) => current.warnings().push(words.join(" "));

async function open(library, settings, hub, key) {
  globalThis.fetch = realFetch;
  const { connect } = await import(`../../examples/${library}.mjs`);
  const shipped = settings === "shipped" ? connect(hub, key) : null;
  const client = libraries[library](shipped, `${hub}/graphql`, { authorization: `Bearer ${key}` });
  const seen = {};
  const warnings = [];
  const listen = (how) => (text) => {
    const results = (seen[text] = []);
    client[how](text, (data) => results.push(data), ({ message }) => results.push({ error: message }));
  };
  const calls = {
    ...client,
    watch: listen("watch"),
    subscribe: listen("subscribe"),
    seen: (text) => seen[text],
    warnings: () => warnings,
    pretend: (data) => void (globalThis.fetch = async () => Response.json({ data })),
  };
  return clients.push(calls) - 1;
}

async function main() {
  for await (const line of require("node:readline").createInterface({ input: process.stdin })) {
    const [number, name, ...given] = JSON.parse(line);
    current = clients[number] ?? current;
    try {
      console.log(JSON.stringify((await (name === "open" ? open : current[name])(...given)) ?? null));
    } catch ({ message }) {
      console.log(JSON.stringify({ error: message }));
    }
  }
}

main();

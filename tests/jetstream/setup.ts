import assert from "node:assert/strict";
import { type BrokerOptions, startBroker } from "../brokers/mod.ts";
import { plainClient } from "../nats/plain_client.ts";

/** JetStream's management API, through a plain client. */
export async function operatorOf(broker: { port: number }) {
  const plain = await plainClient(broker);
  async function api(operation: string, body?: object) {
    const request = body && JSON.stringify(body);
    const reply = await plain.request(`$JS.API.${operation}`, request, { timeout: 10_000 });
    const answer = JSON.parse(reply.string());
    assert.equal(answer.error, undefined);
    return answer;
  }
  const consumers = async (stream = "waybill-events") =>
    (await api(`CONSUMER.LIST.${stream}`)).consumers;
  const changeStream = async (stream: string, changes: object) =>
    api(`STREAM.UPDATE.${stream}`, { ...(await api(`STREAM.INFO.${stream}`)).config, ...changes });
  return { plain, api, consumers, changeStream, [Symbol.asyncDispose]: () => plain.close() };
}

/** A private server, and its operator. */
export async function startJetStream(options?: BrokerOptions) {
  await using owned = new AsyncDisposableStack();
  const broker = owned.use(await startBroker("jetstream", options));
  const { plain, api, consumers, changeStream } = owned.use(await operatorOf(broker));
  return Object.assign(owned.move(), {
    broker,
    url: broker.url,
    plain,
    api,
    consumers,
    changeStream,
  });
}

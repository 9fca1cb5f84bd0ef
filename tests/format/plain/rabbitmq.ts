import { rabbitmqctl } from "../../brokers/rabbitmq.ts";
import { plainAmqp } from "../../support/plain_amqp.ts";
import { temporaryFolder } from "../../support/temporary_folder.ts";
import { bytesOf, spell, type Spelt } from "../spelling.ts";
import type { PlainStore } from "../stored_steps.ts";

interface Queue {
  name: string;
  durable: boolean;
  arguments: Record<string, unknown>;
  bindings: { exchange: string; key: string }[];
  messages: { exchange: string; key: string; properties: Record<string, unknown>; body: Spelt }[];
}

interface Definitions {
  exchanges: { name: string; type: string; durable: boolean }[];
  queues: Queue[];
}

const byName = (a: { name: string }, b: { name: string }) => a.name < b.name ? -1 : 1;

export function rabbitMqStore(broker: { url: string; port: number }): PlainStore<Definitions> {
  return {
    async read() {
      await using folder = await temporaryFolder("definitions");
      await rabbitmqctl(broker, "export_definitions", `${folder.path}/all.json`);
      const all = JSON.parse(await Deno.readTextFile(`${folder.path}/all.json`));
      await using plain = await plainAmqp(broker.url);
      const queues: Queue[] = [];
      for (const queue of all.queues.filter(({ durable }) => durable).sort(byName)) {
        const { name, durable } = queue;
        const bindings = all.bindings.filter(({ destination }) => destination === name)
          .map(({ source, routing_key }) => ({ exchange: source, key: routing_key }));
        const messages: Queue["messages"] = [];
        for (let got; (got = await plain.get(name, { noAck: true }));) {
          // RabbitMQ 3 adds it to a first delivery too, and so gives every message a table.
          delete (got.properties.headers ??= {})["x-delivery-count"];
          messages.push({
            // A reading leaves copies in a quorum archive, which has the name of its exchange.
            exchange: got.fields.exchange.replace(/^waybill\.requeue\..*/, name),
            key: got.fields.routingKey,
            properties: JSON.parse(JSON.stringify(got.properties)),
            body: spell(got.content),
          });
        }
        queues.push({ name, durable, arguments: queue.arguments, bindings, messages });
      }
      // RabbitMQ 4 exports an exchange of its own.
      const exchanges = all.exchanges.filter(({ name }) => !name.startsWith("amq.")).map((
        { name, type, durable },
      ) => ({ name, type, durable }));
      return { exchanges: exchanges.sort(byName), queues };
    },
    async plant({ exchanges, queues }) {
      await using plain = await plainAmqp(broker.url);
      for (const { name, type, durable } of exchanges) {
        await plain.assertExchange(name, type, { durable });
      }
      // A message keeps its exchange and key, so each queue is filled while it alone is bound.
      for (const { name, messages, bindings: _, ...options } of queues) {
        await plain.assertQueue(name, options);
        for (const { exchange, key, properties, body } of messages) {
          await plain.bindQueue(name, exchange, key);
          plain.publish(exchange, key, bytesOf(body), properties);
          await plain.waitForConfirms();
          await plain.unbindQueue(name, exchange, key);
        }
      }
      for (const { name, bindings } of queues) {
        for (const { exchange, key } of bindings) await plain.bindQueue(name, exchange, key);
      }
    },
    lasting: ({ exchanges, queues }) => ({
      exchanges,
      queues: queues.map((queue) => ({
        ...queue,
        arguments: JSON.stringify(Object.entries(queue.arguments).sort())
          .replace(/claimant\.[\w-]+/, "claimant.ID"),
        // A quorum queue may reorder what was given back.
        messages: queue.messages.toSorted((a, b) =>
          JSON.stringify(a.body) < JSON.stringify(b.body) ? -1 : 1
        ),
      })),
    }),
    names: ({ exchanges, queues }) =>
      [...exchanges, ...queues].map(({ name }) => name)
        .filter((name) => !/\.claim\.|\.group-crashes\.|^waybill\.(groups|requeue)\b/.test(name)),
  };
}

import { type Blueprint, endpointsOf, listenersOf } from "../../core/blueprint.ts";
import { messageOf } from "../../core/errors.ts";
import { stepsOf } from "../../core/life_entry.ts";
import { listenerSettings } from "../../core/listen_options.ts";
import { logTo } from "../../core/log.ts";
import { covers } from "../../core/pattern.ts";
import type { Plan } from "../../core/plan.ts";
import { schedulesOf } from "../../core/schedule.ts";
import type { Schema } from "../../core/schema.ts";
import type { Topic } from "../../core/topic.ts";
import { describeSchema } from "./asyncapi_schema.ts";

type Section = Record<string, object>;
type Channel = { messages: Section } & Record<string, unknown>;

/** What services say that they receive and send, as AsyncAPI 3. */
export class AsyncApiDocument {
  readonly #plan: Plan;
  readonly #names: string[] = [];
  readonly #channelIds = new Map<string, string>();
  readonly #channels: Record<string, Channel> = Object.create(null);
  readonly #operations: Section = Object.create(null);
  readonly #schemas: Section = Object.create(null);
  readonly #messages = new Map<string, Map<Schema | undefined, string>>();

  constructor(plan: Plan) {
    this.#plan = plan;
  }

  add(blueprint: Blueprint): void {
    const service = blueprint.name;
    this.#names.push(service);
    for (const { topic, batch, options } of listenersOf(blueprint)) {
      const override = this.#plan.listeners[`${service}/${topic.name}`];
      const where = { service, pattern: topic.name, batch };
      const { group, broadcast } = listenerSettings(where, options, override);
      const summary = broadcast ? `Every instance of ${service}` : `The group ${group}`;
      this.#operation(service, "receive", topic, `${summary} listens.`, !batch);
    }
    for (const { topic, cron, timezone } of schedulesOf(blueprint)) {
      this.#operation(service, "send", topic, `Published at ${cron} (${timezone}).`, false);
    }
    for (const step of stepsOf(blueprint)) {
      if (step.kind !== "announce") continue;
      this.#operation(service, "send", { name: step.topic }, "Published once it is ready.", false);
    }
    for (const endpoint of endpointsOf(blueprint)) {
      if (endpoint.kind !== "socket") continue;
      const { inbound, outbound, path, reply } = endpoint;
      if (inbound) this.#operation(service, "send", inbound, `From the socket ${path}.`, reply);
      if (outbound) this.#operation(service, "receive", outbound, `To the socket ${path}.`, false);
    }
  }

  finish(version: string): object {
    const servers = this.#plan.brokers.filter(({ settings }) => settings.hosts.length > 0)
      .filter(({ settings }) => settings.scheme !== "memory")
      .map(({ settings: { name, scheme, hosts: [{ host, port }] } }) => {
        const address = (host.includes(":") ? `[${host}]` : host) + (port ? `:${port}` : "");
        return [name.replace(/[^\w-]/g, "_"), { host: address, protocol: scheme }];
      });
    return {
      asyncapi: "3.0.0",
      info: { title: this.#names.join(", "), version },
      defaultContentType: "application/json",
      servers: servers.length > 0 ? Object.fromEntries(servers) : undefined,
      channels: this.#channels,
      operations: this.#operations,
      components: { schemas: this.#schemas },
    };
  }

  #operation(service: string, action: string, topic: Topic, summary: string, call: boolean): void {
    const { name, description, body, reply } = topic;
    const channel = this.#channel(name, idOf(name), { ...addressOf(name), description });
    const answers = call && reply &&
      this.#channel(`${name} reply`, `${channel}.reply`, { address: null });
    this.#operations[unused(`${service}.${action}.${channel}`, this.#operations)] = {
      action,
      summary,
      ...this.#use(channel, name, body),
      reply: answers ? this.#use(answers, name, reply) : undefined,
    };
  }

  #channel(name: string, wanted: string, fields: object): string {
    const id = this.#channelIds.get(name) ?? unused(wanted, this.#channels);
    this.#channelIds.set(name, id);
    this.#channels[id] ??= { ...fields, messages: {} };
    return id;
  }

  /** Listeners of one topic may each have a schema of their own. */
  #use(channel: string, topic: string, schema?: Schema): object {
    const { messages } = this.#channels[channel];
    const known = this.#messages.get(channel) ?? new Map<Schema | undefined, string>();
    const id = known.get(schema) ?? unused("message", messages);
    this.#messages.set(channel, known.set(schema, id));
    messages[id] ??= {
      name: channel,
      contentType: this.#plan.routes.find(({ pattern }) => covers(pattern, topic))?.codec
        ?.contentType,
      payload: schema && this.#payload(channel, schema),
    };
    const $ref = `#/channels/${channel}`;
    return { channel: { $ref }, messages: [{ $ref: `${$ref}/messages/${id}` }] };
  }

  #payload(channel: string, schema: Schema): object | undefined {
    const id = unused(channel, this.#schemas);
    const $ref = `#/components/schemas/${id}`;
    try {
      this.#schemas[id] = describeSchema(schema, $ref);
      return { $ref };
    } catch (error) {
      logTo(this.#plan.log).warn("a schema is left out", { channel, reason: messageOf(error) });
    }
  }
}

function idOf(pattern: string): string {
  return pattern.replaceAll("*", "any").replace(">", "rest");
}

function unused(wanted: string, taken: object): string {
  let id = wanted;
  for (let count = 2; Object.hasOwn(taken, id); count++) id = `${wanted}_${count}`;
  return id;
}

/** AsyncAPI has parameters where a pattern has wildcards. */
function addressOf(pattern: string): object {
  const parameters: Section = {};
  const words = pattern.split(".").map((word, index) => {
    if (word !== "*" && word !== ">") return word;
    const name = word === "*" ? `word${index + 1}` : "rest";
    parameters[name] = { description: word === "*" ? "One word." : "One or more words." };
    return `{${name}}`;
  });
  return { address: words.join("."), ...Object.keys(parameters).length > 0 && { parameters } };
}

// The configs of a move. In production they are edits of waybill.yaml, each followed by SIGHUP.
import type { Config } from "@waybill/waybill";

/** In the order of the tour. Memory stands in for each broker whose variable is not set. */
export const BROKERS = ["rabbitmq", "kafka", "jetstream", "rsmq"];

export function urlOf(name: string): string {
  return Deno.env.get(`${name.toUpperCase()}_URL`) || `memory://${name}`;
}

export function config(broker: string, ...alsoListen: string[]): Config {
  return {
    brokers: Object.fromEntries([broker, ...alsoListen].map((name) => [name, urlOf(name)])),
    routes: { ">": { broker, alsoListen } },
    log: { format: "text" },
  };
}

export function steps(from: string, to: string): [string, Config][] {
  return [
    ["listen on both", config(from, to)],
    [`send to ${to}`, config(to, from)],
    [`drop ${from}`, config(to)],
  ];
}

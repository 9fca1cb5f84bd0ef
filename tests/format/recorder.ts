import type { Message } from "../../mod.ts";
import { until } from "../support/until.ts";
import { PATIENCE } from "./deployment.ts";
import { EVENTS } from "./v1/events.ts";

const byId = (a: { id: string }, b: { id: string }) => a.id < b.id ? -1 : 1;

/** The events whose ids match, as `recorder` keeps them. */
export function events(ids: RegExp) {
  return EVENTS.filter(({ id }) => ids.test(id))
    .map(({ id, key, body, headers }) => ({ topic: "orders.placed", id, key, body, headers }))
    .sort(byId);
}

export function recorder() {
  const got: Pick<Message, "topic" | "id" | "key" | "body" | "headers">[] = [];
  return {
    listener: ({ topic, id, key, body, headers }: Message) =>
      void got.push({ topic, id, key, body, headers }),
    /**
     * What has come since the last time, once an event with the id "last" has. That one can overtake
     * those that wait for their key, so `atLeast` says how many others to wait for.
     */
    async untilLast(atLeast = 0) {
      const what = () => `the last event; got ${got.map(({ id }) => id)}`;
      const done = () => got.length > atLeast && got.some(({ id }) => id === "last");
      await until(done, what, PATIENCE);
      return got.splice(0).filter(({ id }) => id !== "last").sort(byId);
    },
  };
}

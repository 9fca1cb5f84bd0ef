import { kafka } from "./kafka.ts";
import { jetstream, nats } from "./nats.ts";
import { peer } from "./peer.ts";
import { postgres } from "./postgres.ts";
import { rabbitmq } from "./rabbitmq.ts";
import type { Recipe } from "./recipe.ts";
import { rsmq } from "./redis.ts";

/** Every broker that the launcher can start, by its adapter's name. */
export const recipes: ReadonlyMap<string, Recipe> = new Map(Object.entries({
  nats,
  jetstream,
  kafka,
  rsmq,
  rabbitmq,
  postgres,
  http: peer("http"),
  zeromq: peer("zmq"),
}));

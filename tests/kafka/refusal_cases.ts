// Records that Kafka refuses, and topics from which it would delete dead letters.
import assert from "node:assert/strict";
import { ConfigResourceTypes } from "npm:kafkajs@2.2.4";
import { Service } from "../../mod.ts";
import { until } from "../support/until.ts";
import { withAdmin } from "./placement.ts";
import { createTopics, kcat } from "./plain_clients.ts";
import { type Cases, collect, complaint, open, PATIENCE, range } from "./setup.ts";

/** For the broker of these cases: defaults under which a topic loses records. */
export const LIMITED_RETENTION = "\nlog.retention.bytes=1000000000";

export const REFUSAL_CASES: Cases = {
  async "each bad record of a batch fails alone, and the rest are stored in order"(url) {
    await createTopics(url, {
      picky: { "cleanup.policy": "compact", "max.message.bytes": "5000" },
    });
    await using bus = await open(url);
    const [keyless, large] = [[0, 7, 8, 39], [20]];
    const outcomes = await Promise.all(
      range(40).map((n) => {
        const options = keyless.includes(n) ? {} : { key: `key-${n}` };
        return bus.publish("picky", large.includes(n) ? "x".repeat(6000) : n, options)
          .catch((error) => error);
      }),
    );
    for (const n of keyless) assert.match(`${outcomes[n]}`, /without key.*INVALID_RECORD/);
    assert.equal(outcomes[20].code, "too_large");
    const { stdout } = await kcat(url, ["-C", "-t", "picky", "-o", "beginning", "-e"]);
    const good = range(40).filter((n) => !keyless.includes(n) && !large.includes(n));
    assert.deepEqual(stdout.trim().split("\n").map(Number), good);
  },

  async "a topic of dead letters does not inherit the broker's retention"(url) {
    await using bus = await open(url);
    const letters = await collect(bus, "dead.keeper", "reader");
    const fail = () => Promise.reject(new Error("no"));
    await bus.serve(new Service("keeper").listen("kept", fail, { retry: { attempts: 1 } }));
    await bus.publish("kept", 1);
    await until(() => letters.messages.length > 0, "the dead letter", PATIENCE);
    const configNames = ["retention.bytes", "retention.ms"];
    const resources = [{ type: ConfigResourceTypes.TOPIC, name: "dead.keeper", configNames }];
    const { resources: [{ configEntries }] } = await withAdmin(
      url,
      (admin) => admin.describeConfigs({ resources, includeSynonyms: false }),
    );
    assert.deepEqual(configEntries.map(({ configValue }) => configValue), ["-1", "-1"]);
    assert.doesNotMatch(JSON.stringify(bus.complaints), /can delete dead letters/);
  },

  async "an existing topic that can drop dead letters is warned of, with the remedy"(url) {
    await createTopics(url, { "dead.leaky": { "retention.ms": "-1" } });
    await using bus = await open(url);
    await collect(bus, "leaking", "leaky");
    const { topic, advice } = await complaint(bus, /can delete dead letters/);
    assert.deepEqual([topic, advice], ["dead.leaky", "set retention.bytes=-1 with kafka-configs"]);
  },
};

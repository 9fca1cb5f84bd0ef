import assert from "node:assert/strict";
import { brokerTest, startCluster } from "../brokers/mod.ts";
import { useEveryStream } from "../jetstream/every_stream.ts";
import { operatorOf } from "../jetstream/setup.ts";
import { loggedBus } from "../support/logged_bus.ts";

brokerTest(
  "cluster:jetstream",
  "an account of three streams does without crash counts",
  async () => {
    await using cluster = await startCluster("jetstream", {
      config: `no_auth_user: app
      accounts { A { jetstream { max_streams: 3 }, users: [{ user: app, password: sesame }] } }`,
    });
    await using bus = await loggedBus({ url: cluster.url, sendTimeout: "90s" });
    await useEveryStream(bus);
    await bus.logged("crashes cannot be counted");
    await using operator = await operatorOf(cluster.nodes[0]);
    assert.deepEqual((await operator.api("STREAM.NAMES")).streams.sort(), [
      "waybill-claims",
      "waybill-dead",
      "waybill-events",
    ]);
  },
);

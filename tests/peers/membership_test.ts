import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { spawnProgram } from "../support/process.ts";
import { until } from "../support/until.ts";
import { peersTest } from "./site.ts";

const answering = (answer: unknown) => new Service("s").listen("who", () => answer);
const range = (length: number) => Array.from({ length }, (_, n) => n);

peersTest(
  "one URL serves a client that came first, as its server leaves and returns",
  async (here) => {
    const client = await here.open(here.urls[0]);
    for (const life of range(3)) {
      await assert.rejects(client.request("who"), { code: "no_listener", message: /out of reach/ });
      const server = await here.open(here.urls[0]);
      await server.serve(answering(life));
      assert.equal(await client.request("who"), life);
      await server.close();
    }
    assert.deepEqual(client.entries.filter(({ level }) => level === "warn"), []);
  },
);

peersTest(
  "a group on a peer that was absent gets the first event after its serve",
  async (here) => {
    const client = await here.open();
    const seen: string[] = [];
    for (const n of [2, 0, 1]) {
      await here.serve(
        n,
        new Service(`g${n}`).listen("t", ({ body }) => void seen.push(`${body}${n}`)),
      );
      await client.publish("t", n);
    }
    await until(() => seen.length === 6, () => `six events; saw ${seen}`);
    assert.deepEqual(seen.sort(), ["00", "02", "10", "11", "12", "22"]);
  },
);

peersTest("a second server on a taken port is told the fix, and can serve later", async (here) => {
  const first = await here.serve(0, answering("first"));
  const second = await here.open();
  await assert.rejects(second.serve(answering("second")), {
    code: "config",
    message: /port is taken.*"url" of its own.*"peers"/,
  });
  assert.equal(await second.request("who"), "first");
  await first.close();
  await second.serve(answering("second"));
  assert.equal(await second.request("who"), "second");
});

peersTest("instances that stop under load lose no event and fail no call", async (here) => {
  const seen: number[] = [];
  const service = new Service("s").listen("who", () => {})
    .listen<number>("t", ({ body }) => void seen.push(body));
  const servers = await Promise.all(range(3).map((n) => here.serve(n, service)));
  const client = await here.open();
  let [sent, loading] = [0, true];
  const load = Promise.all(
    range(32).map(async () => {
      while (loading) await Promise.all([client.publish("t", sent++), client.request("who")]);
    }),
  );
  for (const server of servers.slice(1)) {
    const enough = sent + 200;
    await until(() => sent > enough, "load");
    await server.close();
  }
  loading = false;
  await load;
  await servers[0].close();
  assert.deepEqual(seen.sort((a, b) => a - b), range(sent));
});

peersTest(
  "of three instances one is killed under load, and two take the new calls",
  async (here) => {
    const program = new URL("instance.ts", import.meta.url);
    await using doomed = spawnProgram(program, [JSON.stringify(here.config(0))]);
    for (const n of [1, 2]) await here.serve(n, answering(here.urls[n]));
    await doomed.waitForLine("serving");
    const client = await here.open();
    const [answers, failures] = [new Set(), [] as string[]];
    let loading = true;
    const load = Promise.all(
      range(16).map(async () => {
        while (loading) {
          await client.request("who").then(
            (url) => answers.add(url),
            ({ code }) => failures.push(code),
          );
        }
      }),
    );
    try {
      await until(() => answers.size === 3, "all three to answer");
      doomed.signal("SIGKILL");
      await client.logged("peer is gone");
    } finally {
      loading = false;
      await load;
    }
    assert.ok(failures.length <= 16, `only calls in flight may fail, but ${failures.length} did`);
    assert.deepEqual(failures.filter((code) => code !== "unavailable"), []);
    const later = await Promise.all(range(100).map(() => client.request("who")));
    assert.deepEqual(new Set(later), new Set(here.urls.slice(1)));
  },
);

peersTest("a pause of the sender's own process does not make a peer seem absent", async (here) => {
  await here.serve(0, answering("here"));
  const client = await here.open();
  const answer = client.request("who", undefined, { timeout: "1m" });
  // Longer than a send waits for a peer.
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2200);
  assert.equal(await answer, "here");
});

peersTest("why a lost peer cannot be reached is logged, once", async (here) => {
  const server = await here.serve(0, answering("here"));
  const client = await here.open(here.urls[0]);
  await client.request("who");
  await server.close();
  const reasons = () =>
    client.entries.filter(({ text, error }) =>
      text === "cannot reconnect yet" && /ECONNREFUSED/.test(`${error}`)
    );
  await until(() => reasons().length > 0, "the reason");
  // A call dials the peer again, unless that has just been done.
  for (const end = performance.now() + 200; performance.now() < end;) {
    await assert.rejects(client.request("who"), { code: "no_listener" });
  }
  assert.deepEqual(reasons().map(({ level }) => level), ["info"]);
});

// Events to and from libzmq's PUSH, PULL, PUB and SUB sockets.
import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";
import { libzmq, libzmqTest } from "./libzmq.ts";
import { asVersion30 } from "./old_version.ts";

const upTo = (length) => Array.from({ length }, (_, n) => n);

async function listen(bus, pattern) {
  const seen = [];
  const note = ({ topic, body }) => void seen.push([topic, body]);
  await bus.serve(new Service("seen").listen(pattern, note, { concurrency: 1 }));
  return seen;
}

/** A subscription takes a moment to arrive, so this publishes until Python has heard something. */
async function untilSubscribed(bus, python) {
  let heard = false;
  const hearing = python.heard().finally(() => heard = true);
  await until(() => bus.publish("news.hello").then(() => heard), "the subscription");
  await hearing;
}

for (const bind of [false, true]) {
  const how = bind ? "binding" : "connecting";
  const theirs = bind ? "bind=False" : "bind=True";

  libzmqTest(`events reach a late PULL socket in order, ${how}`, async (port, url) => {
    await using bus = await loggedBus({ url, socket: "push", bind, topic: "alone" });
    const sent = [bus.publish("alone", "x"), ...upTo(5000).map((n) => bus.publish("a.b", n))];
    await using python = libzmq(
      port,
      `
      pull = socket("PULL", ${theirs})
      say([pull.recv_multipart() for _ in range(5001)])`,
    );
    await Promise.all(sent);
    await bus.close();
    assert.deepEqual(await python.heard(), [['"x"'], ...upTo(5000).map((n) => ["a.b", `${n}`])]);
  });

  libzmqTest(`events come from a PUSH socket, past bad ones, ${how}`, async (port, url) => {
    await using bus = await loggedBus({ url, socket: "pull", bind, topic: "jobs.alone" });
    const seen = await listen(bus, "jobs.>");
    await using _ = libzmq(
      port,
      `
      push = socket("PUSH", ${theirs})
      send(push, "jobs.a", "{")
      send(push, "too", "many", "frames")
      send(push, "true")
      for n in range(5000): send(push, "jobs.a", str(n))`,
    );
    await until(() => seen.length > 5000, "every event");
    assert.deepEqual(seen, [["jobs.alone", true], ...upTo(5000).map((n) => ["jobs.a", n])]);
    assert.equal(bus.entries.filter(({ text }) => text === "dead letter").length, 1);
    assert.equal((await bus.logged("messages dropped")).frames, 3);
  });

  libzmqTest(`a SUB socket gets its prefix, with none dropped, ${how}`, async (port, url) => {
    await using bus = await loggedBus({ url, socket: "pub", bind, highWaterMark: 10 });
    await using python = libzmq(
      port,
      `
      sub = socket("XSUB", ${theirs})
      sub.send(b"\\x01news.")
      say(sub.recv_multipart())
      later = (frames for frames in iter(sub.recv_multipart, None) if frames[0] != b"news.hello")
      say([next(later) for _ in range(2000)])`,
    );
    await untilSubscribed(bus, python);
    await Promise.all(upTo(2000).flatMap((n) => [bus.publish("b", n), bus.publish("news.a", n)]));
    assert.deepEqual(await python.heard(), upTo(2000).map((n) => ["news.a", `${n}`]));
  });

  libzmqTest(`a pattern is a subscription, also to a new PUB socket, ${how}`, async (port, url) => {
    await using bus = await loggedBus({ url, socket: "sub", bind });
    const seen = await listen(bus, "news.*");
    for (const round of [1, 2]) {
      await using python = libzmq(
        port,
        `
        pub = socket("XPUB", ${theirs})
        say(pub.recv())
        for topic in "other", "news.a.b", "news.a": send(pub, topic, "${round}")
        wait()`,
      );
      assert.equal(await python.heard(), "\x01news.");
      await until(() => seen.length >= round, "the event");
    }
    assert.deepEqual(seen, [["news.a", 1], ["news.a", 2]]);
  });
}

libzmqTest(
  "a PULL that stops reading holds the sender back, and loses nothing",
  async (port, url) => {
    const broker = { url, socket: "push", highWaterMark: 4, lease: "200ms", sendTimeout: "1500ms" };
    await using python = libzmq(
      port,
      `
    pull = socket("PULL", bind=True, rcvhwm=1, rcvbuf=65536)
    say("ready")
    wait()
    say("reading")
    say([int(topic) for topic, _ in iter(pull.recv_multipart, [b"end", b""])])`,
    );
    await python.heard();
    await using bus = await loggedBus(broker);
    const body = new Uint8Array(500_000);
    const outcomes = await Promise.allSettled(upTo(100).map((n) => bus.publish(`${n}`, body)));
    const taken = upTo(100).filter((n) => outcomes[n].status === "fulfilled");
    assert.ok(taken.length >= 4 && taken.length < 50, `${taken.length} were taken`);
    assert.equal(outcomes.at(-1).reason.code, "unavailable");
    await python.proceed();
    await python.heard();
    await bus.publish("end");
    assert.deepEqual(await python.heard(), taken);
  },
);

libzmqTest("a full listener holds a PUSH socket back, and loses nothing", async (port, url) => {
  const gate = Promise.withResolvers();
  let count = 0;
  const routes = { "big": { codec: "bytes" } };
  await using bus = await loggedBus({ url, socket: "pull", bind: true }, { routes });
  await bus.serve(new Service("slow").listen("big", () => gate.promise.then(() => void count++)));
  await using python = libzmq(
    port,
    `
    push = socket("PUSH", sndhwm=2)
    sent = 0
    while sent < 300 and push.poll(1000, zmq.POLLOUT):
        push.send_multipart([b"big", bytes(900000)])
        sent += 1
    say(sent)`,
  );
  const sent = await python.heard().finally(gate.resolve);
  assert.ok(sent < 300, "the sender was never held back");
  await until(() => count === sent, () => `${sent} events; ${count} came`);
});

libzmqTest(
  "what a PUSH socket sent before it left waits for a full listener",
  async (port, url) => {
    const gate = Promise.withResolvers();
    let count = 0;
    const routes = { "big": { codec: "bytes" } };
    await using bus = await loggedBus({ url, socket: "pull", bind: true, lease: "2s" }, { routes });
    await bus.serve(new Service("slow").listen("big", () => gate.promise.then(() => void count++)));
    // 68 fill the listener, and the rest fit in the system's buffers. Three heartbeats then fall due.
    await using python = libzmq(
      port,
      `
    import time
    push = socket("PUSH")
    for size in [1000000] * 69 + [1000] * 400: push.send_multipart([b"big", bytes(size)])
    push.close(30000)
    time.sleep(2)
    say("left")`,
    );
    await python.heard().finally(gate.resolve);
    await until(() => count === 469, () => `469 events; ${count} came`);
  },
);

libzmqTest(
  "a subscriber that stops reading is dropped, and the other goes on",
  async (port, url) => {
    await using bus = await loggedBus({ url, socket: "pub", bind: true, lease: "1s" });
    await using python = libzmq(
      port,
      `
    stuck = socket("SUB", subscribe=b"news.", rcvhwm=1, rcvbuf=65536)
    reading = socket("SUB", subscribe=b"news.")
    say([stuck.recv_multipart(), reading.recv_multipart()])
    later = (topic for topic, _ in iter(reading.recv_multipart, None) if topic != b"news.hello")
    say([next(later) for _ in range(60)])`,
    );
    await untilSubscribed(bus, python);
    const topics = upTo(60).map((n) => `news.${n}`);
    await Promise.all(topics.map((topic) => bus.publish(topic, new Uint8Array(500_000))));
    assert.deepEqual(await python.heard(), topics);
    assert.ok((await bus.logged("socket lost")).unsent > 0);
  },
);

libzmqTest("a ZMTP 3.0 subscriber is served, and gets no PING", async (port, url) => {
  await using bus = await loggedBus({ url, socket: "pub", bind: true, lease: "40ms" });
  await using relay = await asVersion30(port);
  await using python = libzmq(
    relay.port,
    `
    sub = socket("SUB", subscribe=b"news.")
    say([sub.recv_multipart() for _ in range(20)])`,
  );
  await untilSubscribed(bus, python);
  assert.ok(relay.traffic.includes("\x01news."));
  assert.doesNotMatch(relay.traffic, /PING|SUBSCRIBE/);
});

libzmqTest("a ZMTP 3.0 publisher is subscribed to with a message", async (port) => {
  await using relay = await asVersion30(port);
  await using bus = await loggedBus({ url: `zmq://127.0.0.1:${relay.port}`, socket: "sub" });
  const seen = await listen(bus, "news.a");
  await using _ = libzmq(port, `pub = socket("XPUB", True); pub.recv(); send(pub, "news.a", "1")`);
  await until(() => seen.length > 0, "the event");
  assert.deepEqual(seen, [["news.a", 1]]);
  assert.doesNotMatch(relay.traffic, /SUBSCRIBE/);
});

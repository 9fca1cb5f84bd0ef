import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { rabbitmqctl } from "../brokers/rabbitmq.ts";
import { declaredOn } from "../conformance/operated.ts";
import { plainAmqp } from "../support/plain_amqp.ts";
import { until } from "../support/until.ts";
import {
  deletesAfter,
  interrupted,
  killedMove,
  longNames,
  openSite,
  ownAddress,
  PATIENCE,
  replayToSuccessor,
  restrictedUser,
  WARNING,
} from "./steps.ts";

const ADD_USER = `
  rabbit_auth_backend_internal:add_user(<<"ann">>, <<"sesame">>, <<"test">>),
  rabbit_auth_backend_internal:set_permissions(<<"ann">>, <<"/">>,
    <<"^waybill">>, <<"^(waybill|amq.default)">>, <<"^waybill">>, <<"test">>).`;

brokerTest("rabbitmq", "rabbitmq: retired subscriptions", async ({ step }) => {
  await using server = await startBroker("rabbitmq");
  await rabbitmqctl(server, "eval", ADD_USER);
  await using plain = await plainAmqp(server.url);
  const broker = { url: server.url };
  const quorum = { ...broker, queueType: "quorum" };

  await step(
    "the documented permissions are enough to warn and move",
    () => restrictedUser({ url: `amqp://ann:sesame@127.0.0.1:${server.port}` }),
  );
  await step("a move that is killed loses nothing, and keeps the order", () => killedMove(broker));
  await step(
    "a move from a quorum queue that is killed loses nothing",
    () => killedMove(quorum, { keepsOrder: false }),
  );
  await step("a name that was cut is listed whole", () => longNames(broker));
  await step("a dead letter is replayed to a successor", () => replayToSuccessor(broker));

  await step("a route's own queue is not deleted", async () => {
    const holds = async (address: string) => (await plain.checkQueue(address)).messageCount === 1;
    const { code, stderr } = await ownAddress(broker, holds);
    assert.equal(code, 2);
    assert.match(stderr, /the route's own address/);
  });

  await step("a quorum queue keeps the order of what is moved, and of what is kept", async () => {
    await using site = openSite(quorum);
    await site.retire("orders.*");
    const shop = await site.bus();
    const numbers = Array.from({ length: 300 }, (_, n) => n);
    await Promise.all(numbers.map((n) => shop.publish(`orders.${n % 2}`, n, { key: "k" })));
    for (const rest of [0, 1]) {
      const bus = await site.serve(`orders.${rest}`);
      await site.json("move", "billing", "orders.*", `orders.${rest}`);
      assert.deepEqual(await bus.bodies(150), numbers.filter((n) => n % 2 === rest));
    }
  });

  for (const [old, current] of [["orders.placed", "orders.*"], ["orders.>", "orders.placed"]]) {
    await step(
      `${old} of version 1 is found from ${current}, and listed from then on`,
      async () => {
        await using site = openSite(broker);
        await site.retire(old);
        await plain.deleteQueue(`waybill.groups.${site.namespace}`);
        assert.deepEqual(await site.json("list"), []);
        assert.match((await site.groups("list")).stdout, /queues of release 0.1 may be missing/);
        assert.partialDeepStrictEqual(await site.json("list", "billing", old), [{ pattern: old }]);

        const bus = await site.serve(current);
        await bus.publish("orders.placed", 1);
        assert.equal((await bus.logged(WARNING)).pattern, old);
        assert.deepEqual(
          (await site.json("list")).map((one) => one.pattern).sort(),
          [old, current].sort(),
        );
      },
    );
  }

  await step("buses that start together are all recorded", async () => {
    await using site = openSite(broker);
    const patterns = ["a", "b", "c", "d", "e", "f"];
    await Promise.all(patterns.map((pattern) => site.serve(pattern)));
    const listed = async () => (await site.json("list")).map(({ pattern }) => pattern).join();
    await until(async () => await listed() === patterns.join(), "every entry", PATIENCE);
  });

  await step("on a route's exchange, a plain event reaches the successor alone", async () => {
    await plain.assertExchange("shop", "topic");
    await plain.assertQueue("python");
    await plain.bindQueue("python", "shop", "#");
    await using site = openSite(broker, { "orders.>": { exchange: "shop" } });
    await site.retire("orders.placed");
    plain.publish("shop", "orders.placed", Buffer.from("1"), {
      messageId: "m",
      headers: { n: "é" },
    });
    await plain.waitForConfirms();
    const bus = await site.serve("orders.*");
    await site.json("move", "billing", "orders.placed", "orders.*", "--delete");
    await bus.bodies(1);
    assert.partialDeepStrictEqual(bus.seen, [{
      id: "m",
      topic: "orders.placed",
      headers: { n: "é" },
    }]);
    assert.equal((await plain.checkQueue("python")).messageCount, 1);
  });

  await step("nothing deletes the events that a move has in hand", async () => {
    await using site = openSite({ ...broker, sendTimeout: 2000 });
    await site.retire("orders.*");
    const [placed, paid] = [await site.serve("orders.placed"), await site.serve("orders.paid")];
    await placed.publish("orders.refunded", 1);
    const name = { group: "billing", pattern: "orders.*" };
    const rival = declaredOn(paid)!;
    let seemsEmpty;
    const first = interrupted(placed, async () => {
      seemsEmpty = (await rival.find(name))!;
      assert.equal(seemsEmpty.events, 0);
      const busy = { code: "unavailable", message: /another move or delete is working on it/ };
      await assert.rejects(rival.delete(seemsEmpty), busy);
      await assert.rejects(rival.move(seemsEmpty, "orders.paid", { delete: true }), busy);
    });
    assert.equal((await first.move((await first.find(name))!, "orders.placed")).report.kept, 1);
    await assert.rejects(rival.delete(seemsEmpty), { message: /still has 1 event;/ });
  });

  await step("an event put straight into the old queue during a move is kept", async () => {
    await using site = openSite(broker);
    await site.retire("orders.placed");
    const bus = await site.serve("orders.*");
    const old = await declaredOn(bus)!.find({ group: "billing", pattern: "orders.placed" });
    const send = () => {
      plain.sendToQueue(old!.address!, Buffer.from("1"));
      return plain.waitForConfirms();
    };
    assert.equal(await deletesAfter(bus, send), false);
    assert.equal(await deletesAfter(bus, () => bus.publish("orders.placed", 2)), true);
    assert.deepEqual((await bus.bodies(2)).sort(), [1, 2]);
  });

  await step("an event moved on a route's exchange has its routing key for a topic", async () => {
    await plain.assertExchange("relayed", "topic");
    await using site = openSite(broker, { ">": { exchange: "relayed" } });
    await site.retire("orders.*");
    for (const headers of [{}, { "waybill-topic": "orders.drafted" }]) {
      plain.publish("relayed", "orders.placed", Buffer.from("1"), { headers });
    }
    await plain.waitForConfirms();
    const bus = await site.serve(">");
    await site.json("move", "billing", "orders.*", ">");
    await bus.bodies(2);
    assert.deepEqual(bus.seen.map(({ topic }) => topic), ["orders.placed", "orders.placed"]);
  });
});

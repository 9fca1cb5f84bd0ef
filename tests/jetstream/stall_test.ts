import assert from "node:assert/strict";
import { Service } from "../../mod.ts";
import { brokerTest, startBroker } from "../brokers/mod.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { temporaryFolder } from "../support/temporary_folder.ts";
import { until } from "../support/until.ts";
import { operatorOf } from "./setup.ts";

const EVENTS = 200;

brokerTest("jetstream", "pending events that the stream has removed hold up no other", async () => {
  await using folder = await temporaryFolder("stall");
  const [pidFile, logFile] = ["pid", "log"].map((name) => `${folder.path}/${name}`);
  const args = ["-sd", folder.path, "-P", pidFile, "-l", logFile];
  await using broker = await startBroker("jetstream", { args });
  const open = () => loggedBus({ url: broker.url, lease: "2s" }, { grace: 100 });
  const seen = [];
  // The oldest stays, as the server does drop what is pending before a stream's first message.
  const service = new Service("s").listen("t", ({ body }) => {
    seen.push(body);
    if (body === 0) return new Promise(() => {});
  });
  {
    await using bus = await open();
    await (await bus.serve(service)).stop();
    for (let n = 0; n < EVENTS; n++) await bus.publish("t", n);
  }

  // As after a kill between two writes: the stream has had the acknowledgements, and the consumer has not.
  {
    await using operator = await operatorOf(broker);
    const [{ name }] = await operator.consumers();
    const ask = (subject, text) => operator.plain.request(subject, text, { timeout: 10_000 });
    const taken = new Map();
    operator.plain.subscribe("_INBOX.taken", {
      callback: (_, message) => void taken.set(message.json(), message.reply),
    });
    operator.plain.publish(`$JS.API.CONSUMER.MSG.NEXT.waybill-events.${name}`, `${EVENTS}`, {
      reply: "_INBOX.taken",
    });
    await until(() => taken.size === EVENTS, "all the events");
    const file = `${folder.path}/jetstream/$G/streams/waybill-events/obs/${name}/o.dat`;
    // Each pending event takes at least three bytes.
    const state = await until(() => {
      const bytes = Deno.readFileSync(file);
      return bytes.length >= 3 * EVENTS && bytes;
    }, "the consumer's state to be written");
    for (const [n, reply] of taken) if (n > 0) await ask(reply, "+ACK");
    Deno.kill(Number(await Deno.readTextFile(pidFile)), "SIGINT");
    await until(
      () => Deno.readTextFileSync(logFile).includes("Server Exiting"),
      "all to be written",
    );
    await broker.kill();
    await Deno.writeFile(file, state);
  }
  await broker.restart();
  await using operator = await operatorOf(broker);
  assert.equal((await operator.api("STREAM.INFO.waybill-events")).state.messages, 1);

  await using bus = await open();
  await bus.serve(service);
  await until(() => seen.includes(0), "the oldest event");
  await bus.publish("t", "new");
  await until(() => seen.includes("new"), "a new event");
});

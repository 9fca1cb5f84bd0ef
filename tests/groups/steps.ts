// What `waybill groups` is held to on every broker, beyond the conformance suite.
import assert from "node:assert/strict";
import { type Bus, type Config, type Message, Reject, Service } from "../../mod.ts";
import { folderWith } from "../cli/folder_with.ts";
import { CLI, jsonLines, waybill } from "../cli/waybill.ts";
import { declaredOn, operated } from "../conformance/operated.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { spawnProgram } from "../support/process.ts";
import { until } from "../support/until.ts";
import { withoutVersionWarning } from "../support/version_warning.ts";

export const WARNING = "a subscription has no listener, and its events pile up";
export const PATIENCE = 60_000;

const freshNamespace = () => `n${crypto.randomUUID().slice(0, 8)}`;

/** A namespace, with buses and commands that share one config. */
export function openSite(broker: object, routes?: Config["routes"], namespace = freshNamespace()) {
  const owned = new AsyncDisposableStack();
  const settings = { connectTimeout: PATIENCE, ...broker } as Config["broker"];
  const config = JSON.stringify({ namespace, broker: settings, routes });
  const { path: cwd } = owned.use(folderWith({ "waybill.yaml": config }));
  const bus = async () => owned.use(await loggedBus(settings, { namespace, routes }));
  const groups = (...args: string[]) => waybill(["groups", ...args], { cwd });
  return Object.assign(owned, {
    namespace,
    bus,
    groups,
    start: (...args: string[]) => spawnProgram(CLI, ["groups", ...args], { cwd }),
    async json(...args: string[]) {
      const { stdout, stderr } = await groups(...args, "--json");
      assert.equal(withoutVersionWarning(stderr).replace(/^\d+ events? moved\n/gm, ""), "");
      return jsonLines(stdout);
    },
    async retire(pattern: string, group = "billing") {
      const old = await bus();
      await old.serve(new Service(group).listen(pattern, () => {}));
      await old.close();
    },
    async serve(pattern: string, group = "billing") {
      const [running, seen] = [await bus(), [] as Message[]];
      await running.serve(new Service(group).listen(pattern, (one) => void seen.push(one)));
      const bodies = async (count: number) => {
        await until(() => seen.length >= count, () => `${count}; at ${seen.length}`, PATIENCE);
        return seen.map(({ body }) => body);
      };
      return Object.assign(running, { seen, bodies });
    },
  });
}

export async function restrictedUser(broker: object): Promise<void> {
  await using site = openSite(broker, undefined, "shop");
  await site.retire("orders.placed");
  await (await site.bus()).publish("orders.placed", 1);
  const bus = await site.serve("orders.*");
  assert.equal((await bus.logged(WARNING)).count, 1);
  assert.deepEqual(bus.entries.filter(({ level }) => level === "error"), []);
  assert.equal((await site.json("move", "billing", "orders.placed", "orders.*"))[0].moved, 1);
  assert.deepEqual(await bus.bodies(1), [1]);
}

export async function killedMove(broker: object, { keepsOrder = true } = {}): Promise<void> {
  const count = 6000;
  await using site = openSite({ lease: 6000, ...broker });
  await site.retire("orders.placed");
  const shop = await site.bus();
  const numbers = Array.from({ length: count }, (_, n) => n);
  await Promise.all(numbers.map((n) => shop.publish("orders.placed", n, { key: "k" })));
  const { seen } = await site.serve("orders.*");

  await using first = site.start("move", "billing", "orders.placed", "orders.*", "--delete");
  await until(() => seen.length > 0, "the move to begin", PATIENCE);
  first.signal("SIGKILL");
  assert.equal((await first.waitForExit()).signal, "SIGKILL");
  const idle = async () => !(await site.json("list", "billing", "orders.placed"))[0].running;
  await until(idle, "the broker to notice", PATIENCE);
  const [second] = await site.json("move", "billing", "orders.placed", "orders.*", "--delete");
  assert.ok(second.moved > 0 && second.deleted, JSON.stringify(second));

  const bodies = () => [...new Set(seen.map(({ body }) => body as number))];
  await until(() => bodies().length === count, () => `all; at ${bodies().length}`, PATIENCE);
  assert.deepEqual(keepsOrder ? bodies() : bodies().sort((a, b) => a - b), numbers);
}

export async function longNames(broker: object): Promise<void> {
  await using site = openSite(broker);
  const group = "billing_v2.eu-west";
  const pattern = `${"a_long.word_".repeat(15)}any.all`;
  await site.retire(pattern, group);
  assert.partialDeepStrictEqual(await site.json("list"), [{ group, pattern }]);
}

/** `holds` says whether the address still has its one event. */
export async function ownAddress(broker: object, holds: (address: string) => Promise<boolean>) {
  const address = `legacy-${crypto.randomUUID().slice(0, 8)}`;
  await using site = openSite(broker, { "jobs.resize": { address } });
  await site.retire("jobs.resize");
  await (await site.bus()).publish("jobs.resize", 1);
  const outcome = await site.groups("delete", "billing", "jobs.resize", "--force");
  assert.ok(await holds(address));
  assert.deepEqual(await site.json("list"), []);
  return outcome;
}

/** A bus's subscriptions, where `meanwhile` runs once the next reading has its first batch. */
export function interrupted(bus: Bus, meanwhile: () => Promise<unknown>) {
  const declared = declaredOn(bus)!;
  const store = declared.link.adapter.subscriptionStore!;
  const read = store.read.bind(store);
  store.read = async function* (...subscriptions) {
    store.read = read;
    let batches = 0;
    for await (const batch of read(...subscriptions)) {
      if (batches++ === 0) await meanwhile();
      yield batch;
    }
  };
  return declared;
}

/** Whether a move from `orders.placed` to `orders.*` deletes, if `send` runs in the middle of it. */
export async function deletesAfter(bus: Bus, send: () => Promise<unknown>): Promise<boolean> {
  const declared = interrupted(bus, send);
  const old = await declared.find({ group: "billing", pattern: "orders.placed" });
  return (await declared.move(old!, "orders.*", { delete: true })).deleted;
}

export async function replayToSuccessor(broker: object): Promise<void> {
  await using site = openSite(broker);
  const old = await site.bus();
  await old.serve(
    new Service("billing").listen("orders.placed", () => Promise.reject(new Reject())),
  );
  await old.publish("orders.placed", 1);
  const { deadLetters } = operated(await site.serve("refunds.*"));
  const stored = async () => (await Array.fromAsync(deadLetters.list("billing"))).length;
  await until(stored, "the dead letter", PATIENCE);
  await old.close();
  await site.json("delete", "billing", "orders.placed", "--force");
  const replay = async () => (await Array.fromAsync(deadLetters.replay("billing", "all")))[0];
  assert.match((await replay()).reason, /no subscription that matches orders.placed/);

  const successor = await site.serve("orders.*");
  await until(async () => (await site.json("list")).length === 2, "its entry", PATIENCE);
  assert.equal((await replay()).outcome, "replayed");
  assert.deepEqual(await successor.bodies(1), [1]);
}

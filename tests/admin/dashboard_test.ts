import assert from "node:assert/strict";
import { Reject, Service } from "../../mod.ts";
import { brokerTest, reservePort, startBroker } from "../brokers/mod.ts";
import { headers as natsHeaders, plainClient } from "../nats/plain_client.ts";
import { launchBrowser } from "../support/browser.ts";
import { loggedBus } from "../support/logged_bus.ts";
import { until } from "../support/until.ts";

const hostile = (name) => `</script><img src=/${name} onerror="document.title='${name}'"><u>&amp;`;

/** A shop whose billing rejects each order in `refused`, with the error given there. */
async function startShop(broker, admin = {}) {
  await using owned = new AsyncDisposableStack();
  const { port } = owned.use(reservePort());
  const bus = owned.use(await loggedBus(broker, { admin: { port, ...admin } }));
  const [refused, billed, shipped] = [new Map(), [], []];
  await bus.serve(
    new Service("checkout")
      .listen("carts.paid", ({ body }, context) => context.publish("orders.placed", body)),
    new Service("billing").listen("orders.*", ({ body, headers }) => {
      if (refused.has(body)) throw new Reject(refused.get(body));
      billed.push({ body, note: headers.note });
    }),
    new Service("shipping").listen("orders.placed", ({ body }) => void shipped.push(body)),
  );
  const url = `http://127.0.0.1:${port}/`;
  return Object.assign(owned.move(), { bus, url, refused, billed, shipped });
}

const texts = (page, selector) => page.$$eval(selector, (all) => all.map((is) => is.textContent));

async function shows(page, selector, text) {
  let seen;
  await until(
    async () => (seen = await texts(page, selector)).some((is) => is.includes(text)),
    () => `${text} in ${selector}: ${JSON.stringify(seen)}`,
    30_000,
  );
}

brokerTest(["chromium", "jetstream"], "the dashboard", async (t) => {
  await using broker = await startBroker("jetstream");
  await using browser = await launchBrowser();
  await using shop = await startShop(broker.url);
  const page = await browser.open("about:blank");
  const requests = [];
  page.on("request", (request) => void requests.push(request.url()));
  const response = await page.goto(shop.url);
  await shows(page, ".top", "Healthy");

  await t.step("maps who sends to which topic and group, and charts the traffic", async () => {
    for (let order = 0; order < 20; order++) await shop.bus.publish("carts.paid", order);
    await until(() => shop.billed.length === 20 && shop.shipped.length === 20, "every order");
    await shows(page, "#flow .edge title", "checkout → orders.placed");
    assert.deepEqual((await texts(page, "#flow .edge title")).sort(), [
      "(bus) → carts.paid",
      "carts.paid → checkout",
      "checkout → orders.placed",
      "orders.placed → billing",
      "orders.placed → shipping",
    ]);
    for (const line of ["#rate [data-series=Handled]", "#latency .amber", "#sizes .blue"]) {
      // The plot is 100 high, and zero is at its foot.
      const drawn = () => page.$eval(`${line} .line`, (path) => path.getAttribute("d"));
      await until(async () => /,\d\d?\.\d/.test(await drawn()), `${line} to leave zero`);
    }
    await shows(page, "#brokers", "connected");
    await until(async () => (await texts(page, "#brokers td")).at(-1) === "0", "an empty backlog");
    await shows(page, "#workers", `pid ${Deno.pid}`);
  });

  await t.step("shows hostile errors, headers, bodies and topics as text", async () => {
    shop.refused.set(hostile("body"), hostile("error"));
    const headers = { note: hostile("header") };
    await shop.bus.publish("orders.placed", hostile("body"), { headers });
    await shows(page, ".letter summary", hostile("error"));
    await shows(page, ".letter pre", `note: ${hostile("header")}`);
    await shows(page, ".letter pre", JSON.stringify(hostile("body")));
    await shows(page, "#logs", hostile("error"));
    // Only a letter that a plain client wrote can name such a topic.
    const plain = await plainClient(broker);
    const notes = natsHeaders();
    notes.set("waybill-dead-topic", hostile("topic"));
    await plain.request("waybill:dead.shipping", Uint8Array.of(0xff, 0), {
      headers: notes,
      timeout: 30_000,
    })
      .finally(() => plain.close());
    await page.click("#dead-letters .aside button");
    await shows(page, ".letter summary code", hostile("topic"));
    await shows(page, ".letter pre", "ff 00");
    assert.deepEqual(await texts(page, "main :is(img, u, script)"), []);
    assert.equal(await page.title(), "Waybill");
    const dead = () => page.$eval("#outcomes .red .line", (path) => path.getAttribute("d"));
    await until(async () => /,\d\d?\.\d/.test(await dead()), "the letter in the chart");
  });

  await t.step("replays a letter to the group that failed, and to no other", async () => {
    shop.refused.clear();
    await page.click("[data-key=billing] .letter button");
    await shows(page, "#dead-letters [role=status]", "Replayed 1.");
    await until(() => shop.billed.length === 21, "the replay");
    assert.deepEqual(shop.billed.at(-1), { body: hostile("body"), note: hostile("header") });
    assert.deepEqual(await texts(page, "[data-key=billing] .letter"), []);
    await shop.bus.publish("orders.placed", "last");
    await until(() => shop.shipped.includes("last"), "the order after the replay");
    assert.deepEqual(shop.shipped.slice(20), [hostile("body"), "last"]);
  });

  await t.step("says why a letter that cannot be replayed is kept", async () => {
    await page.click("[data-key=shipping] .letter button");
    await shows(page, "#dead-letters [role=status]", "Kept ");
    assert.equal((await texts(page, "[data-key=shipping] .letter")).length, 1);
  });

  await t.step("refuses a replay that names no letters, or comes from another site", async () => {
    const post = async (body, headers = {}) => {
      const init = {
        method: "POST",
        body,
        headers: { "content-type": "application/json", ...headers },
      };
      const answer = await fetch(`${shop.url}api/replay/billing`, init);
      await answer.body.cancel();
      return answer.status;
    };
    assert.equal(await post("{}"), 400);
    assert.equal(await post('{"ids": []}'), 200);
    assert.equal(await post('{"ids": []}', { origin: "https://other.example" }), 403);
  });

  await t.step("asks nothing of any other address, under a strict policy", () => {
    assert.ok(requests.includes(`${shop.url}api/state`));
    assert.deepEqual(requests.filter((url) => !url.startsWith(shop.url)), []);
    const policy = response.headers()["content-security-policy"];
    assert.match(policy, /default-src 'none'/);
    assert.doesNotMatch(policy, /unsafe|\*/);
    assert.deepEqual(browser.errors, []);
  });

  await t.step(
    "says how to keep letters where none are kept, and when the server is gone",
    async () => {
      {
        await using forgetful = await startShop("memory://dashboard");
        await page.goto(forgetful.url);
        await shows(page, "#dead-letters", '"dead.>": kept');
      }
      await shows(page, ".alerts", "does not answer");
    },
  );

  await t.step("shows and replays letters only with the token, when opened wider", async () => {
    await shop.bus.close();
    const token = crypto.randomUUID();
    await using wide = await startShop(broker.url, { host: "0.0.0.0", token });
    wide.refused.set("private", "card declined");
    await wide.bus.publish("orders.placed", "private");
    await wide.bus.logged("dead letter");
    await page.goto(wide.url);
    const enter = async (text) => {
      await page.locator("input[name=token]").fill(text);
      await page.keyboard.press("Enter");
    };
    await enter("wrong");
    await shows(page, "main", "That token was refused.");
    assert.doesNotMatch((await texts(page, "main"))[0], /private|card declined/);
    await shows(page, "#logs", "need the token");
    await enter(token);
    await shows(page, ".letter pre", '"private"');
    await shows(page, "#logs", "card declined");
    wide.refused.clear();
    await page.click("[data-key=billing] .letter button");
    await until(() => wide.billed.some(({ body }) => body === "private"), "the replay");
    assert.deepEqual(requests.filter((url) => url.includes(token)), []);
  });
});

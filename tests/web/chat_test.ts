import assert from "node:assert/strict";
import { brokerTest, reservePort } from "../brokers/mod.ts";
import { launchBrowser } from "../support/browser.ts";
import { spawnProgram } from "../support/process.ts";

brokerTest(
  "chromium",
  "two browsers talk through the chat example, which then stops cleanly",
  async () => {
    using reserved = reservePort();
    const url = `http://127.0.0.1:${reserved.port}`;
    await using chat = spawnProgram(
      "runtimes/cli/mod.ts",
      ["run", "examples/chat/service.ts", "--config", "examples/chat/waybill.yaml"],
      {
        cwd: new URL("../..", import.meta.url),
        env: { PORT: `${reserved.port}`, CHAT_BROKER: "" },
      },
    );
    await using browser = await launchBrowser();
    await chat.waitForLine("ready");
    assert.ok(chat.stdout.includes(`Endpoints on ${url}:`), chat.stdout);
    assert.match(chat.stdout, /WebSocket +\/room +chat, to chat\.said, from chat\.heard/);

    const pages = await Promise.all(["left", "right"].map(async (name) => {
      const page = await browser.open(url);
      await page.waitForSelector("#status.online");
      await page.type("#name", name);
      return page;
    }));
    const lines = ["Has the parcel left?", "<b>Yes</b>, at noon"];
    for (const [index, line] of lines.entries()) {
      await pages[index].type("#text", `${line}\n`);
      await Promise.all(
        pages.map((page) => page.waitForSelector(`article:nth-child(${index + 1})`)),
      );
    }
    for (const [index, page] of pages.entries()) {
      const texts = (selector) => page.$$eval(selector, (all) => all.map((one) => one.textContent));
      assert.deepEqual(await texts("article p"), lines);
      assert.deepEqual(await texts(".mine p"), [lines[index]]);
    }
    assert.deepEqual(browser.errors, []);

    chat.signal("SIGTERM");
    assert.equal((await chat.waitForExit()).code, 0, chat.stderr);
    await pages[0].waitForSelector("#status.reconnecting");
  },
);

import puppeteer, { type Page } from "npm:puppeteer-core@24";
import { programPath } from "../brokers/mod.ts";

export interface Browser extends AsyncDisposable {
  /** Opens a page in a window of its own. */
  open(url: string): Promise<Page>;
  /** The uncaught errors and console errors of every page. */
  readonly errors: string[];
}

/** Headless Chromium that can reach loopback alone. Use it in `brokerTest("chromium", …)`. */
export async function launchBrowser(): Promise<Browser> {
  const browser = await puppeteer.launch({
    executablePath: programPath("chromium"),
    timeout: 120_000,
    args: [
      // Chromium's sandbox refuses to start as root, which CI is.
      ...Deno.uid() === 0 ? ["--no-sandbox"] : [],
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
  const errors: string[] = [];
  return {
    errors,
    async open(url) {
      // A tab behind another draws no frames, and waiting for an element needs them.
      const page = await (await browser.createBrowserContext()).newPage();
      page.on("pageerror", (error) => void errors.push(String(error)));
      page.on("console", (line) => void (line.type() === "error" && errors.push(line.text())));
      await page.goto(url);
      return page;
    },
    [Symbol.asyncDispose]: () => browser.close(),
  };
}

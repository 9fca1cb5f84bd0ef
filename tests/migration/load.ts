import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { type Sender, Service } from "../../mod.ts";
import { until } from "../support/until.ts";

const PATIENCE = 45_000;
const STRIDE = 10;
const BACKLOG = 150;

/** Events and calls without pause, a service that takes them, and the account of both. */
export class Load implements AsyncDisposable {
  /** Whom the next event or call is sent through. */
  sender: Sender;
  readonly #unhandled = new Set<number>();
  readonly #failures: string[] = [];
  readonly #inFlight = new Set<Promise<unknown>>();
  #sent = 0;
  #answered = 0;
  #stopped = false;
  #loops: Promise<void>[] = [];
  #gate = Promise.withResolvers<void>();

  constructor(sender: Sender) {
    this.sender = sender;
  }

  /** Its small prefetch leaves a backlog on the broker, and not in the process. */
  service(): Service {
    return new Service("till")
      .listen("sale", ({ body }) => void this.#unhandled.delete(body))
      .listen("audit", async ({ body }) => {
        await this.#gate.promise;
        await sleep(10);
        this.#unhandled.delete(body);
      }, { concurrency: 4, prefetch: 4, timeout: "5m" })
      .listen("double", async ({ body }) => {
        // So that some call is in hand at each step.
        await sleep(15);
        return body * 2;
      });
  }

  start(): void {
    const call = async () => {
      const n = this.#answered;
      assert.equal(await this.sender.request("double", n, { timeout: "30s" }), n * 2);
      this.#answered++;
    };
    this.#loops = [() => this.#publish("sale"), call, call].map((action) => this.#repeat(action));
  }

  /** Stores events where the sender now sends. None is handled before `release`. */
  async pileUp(): Promise<void> {
    await Promise.all(Array.from({ length: BACKLOG }, () => this.#publish("audit")));
  }

  release(): void {
    this.#gate.resolve();
  }

  /** Resolves once what is under way has ended, as before closing an earlier sender. */
  async settled(): Promise<void> {
    await Promise.all(this.#inFlight);
  }

  /** Waits until events that are sent from now on have been handled, and calls answered. */
  async flows(when: string): Promise<void> {
    await this.settled();
    const [event, calls] = [this.#sent + STRIDE, this.#answered + STRIDE];
    await until(
      () => {
        assert.deepEqual(this.#failures, [], when);
        return this.#sent > event && !this.#unhandled.has(event) && this.#answered >= calls;
      },
      `traffic ${when}`,
      PATIENCE,
    );
  }

  async assertNothingLost(): Promise<void> {
    await this[Symbol.asyncDispose]();
    assert.deepEqual(this.#failures, []);
    const missing = () => `${this.#unhandled.size} of ${this.#sent} events`;
    await until(() => this.#unhandled.size === 0, missing, PATIENCE);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#stopped = true;
    this.release();
    await Promise.all(this.#loops);
  }

  #publish(topic: string): Promise<void> {
    const n = this.#sent++;
    this.#unhandled.add(n);
    return this.sender.publish(topic, n, { key: `k${n % 16}` });
  }

  async #repeat(action: () => Promise<void>): Promise<void> {
    while (!this.#stopped) {
      const attempt = action().catch((error) => this.#failures.push(String(error)));
      this.#inFlight.add(attempt);
      await attempt;
      this.#inFlight.delete(attempt);
      await sleep(10);
    }
  }
}

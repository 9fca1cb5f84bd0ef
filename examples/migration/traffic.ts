// A service, and customers who never pause. Neither knows that the broker changes.
import { setTimeout as sleep } from "node:timers/promises";
import { type Sender, Service, topic } from "@waybill/waybill";

const sold = topic<string>("tickets.sold");
const price = topic<number, number>("tickets.price");

export class Traffic {
  sent = 0;
  answered = 0;
  failedSends = 0;
  failedCalls = 0;
  /** The events that have been sent and not yet handled. One may be handled twice. */
  readonly awaited = new Set<string>();
  #stopped = false;
  #loops: Promise<void>[] = [];

  readonly service = new Service("tickets")
    .listen(sold, ({ body }) => void this.awaited.delete(body))
    .listen(price, ({ body: seats }) => seats * 12);

  get handled(): number {
    return this.sent - this.awaited.size;
  }

  start(customers: Sender): void {
    const sell = async () => {
      const ticket = crypto.randomUUID();
      this.sent++;
      this.awaited.add(ticket);
      await customers.publish(sold, ticket);
    };
    const ask = async () => {
      await customers.request(price, 2);
      this.answered++;
    };
    this.#loops = [
      this.#repeat(sell, () => this.failedSends++),
      this.#repeat(ask, () => this.failedCalls++),
    ];
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await Promise.all(this.#loops);
  }

  async #repeat(action: () => Promise<void>, failed: () => void): Promise<void> {
    while (!this.#stopped) {
      await action().catch((error) => {
        failed();
        console.error(error.message);
      });
      await sleep(1);
    }
  }
}

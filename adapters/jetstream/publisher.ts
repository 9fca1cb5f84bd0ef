import type { WaybillError } from "../../core/errors.ts";
import type { Outgoing } from "../../core/packet.ts";
import { notConnected } from "../_nats/failure.ts";
import { Interest } from "../_nats/interest.ts";
import type { Dependant, Link } from "../_nats/link.ts";
import type { Incoming } from "../_nats/reader.ts";
import { outcomeOf } from "./confirmation.ts";
import type { Stores } from "./layout.ts";
import { StreamPublisher } from "./stream_publisher.ts";

/** Gives each stream a publisher of its own, so that one's trouble holds up no other. */
export class Publisher implements Dependant {
  readonly #byStream = new Map<string, StreamPublisher>();
  /** A confirmation comes to `INBOX.INDEX-SEND`. */
  readonly #byIndex: StreamPublisher[] = [];

  constructor(
    private readonly link: Link,
    private readonly stores: Stores,
    private readonly inbox: string,
  ) {}

  async open(): Promise<void> {
    await new Interest(this.link, `${this.inbox}.*`, undefined, (m) => this.#answer(m)).start();
    this.link.dependants.add(this);
  }

  publish(event: Outgoing): Promise<void> {
    try {
      const store = this.stores.of(event.topic, event.binding);
      return this.to(store.stream).publish(event, store, store.subjectOf(event.topic, "send"));
    } catch (error) {
      return Promise.reject(error);
    }
  }

  to(stream: string): StreamPublisher {
    let publisher = this.#byStream.get(stream);
    if (!publisher) {
      const { link, inbox } = this, index = this.#byIndex.length;
      const idPrefix = `${link.settings.instance}-${index}-`;
      publisher = new StreamPublisher(link, stream, `${inbox}.${index}-`, idPrefix);
      this.#byStream.set(stream, publisher);
      this.#byIndex.push(publisher);
    }
    return publisher;
  }

  lost(): void {
    for (const publisher of this.#byIndex) publisher.giveBack(notConnected());
  }

  refused(subject: string, error: WaybillError): void {
    for (const publisher of this.#byIndex) publisher.forbidden(subject, error);
  }

  #answer(message: Incoming): void {
    const { subject } = message, dash = subject.lastIndexOf("-");
    const publisher = this.#byIndex[Number(subject.slice(this.inbox.length + 1, dash))];
    publisher?.answer(Number(subject.slice(dash + 1)), outcomeOf(message));
  }
}

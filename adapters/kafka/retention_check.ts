import { ignore } from "../../core/eventually.ts";
import type { Cluster } from "./cluster.ts";
import { describeSettings } from "./describe_settings.ts";
import { KEEP_EVERYTHING } from "./topic_settings.ts";

/** Warns, once for each, of topics of dead letters from which Kafka deletes records by itself. */
export class RetentionCheck {
  readonly #checked = new Set<string>();

  constructor(private readonly cluster: Cluster) {}

  /** Nothing waits for it. A topic that is missing or out of reach is checked the next time. */
  check(topic: string): void {
    if (this.#checked.has(topic)) return;
    this.#checked.add(topic);
    this.#check(topic).catch(ignore).then((done) => done || this.#checked.delete(topic));
  }

  async #check(topic: string): Promise<boolean> {
    const settings = await describeSettings(this.cluster, topic, Object.keys(KEEP_EVERYTHING));
    if (!settings) return true;
    const wrong = Object.keys(settings).filter((name) => settings[name] !== KEEP_EVERYTHING[name]);
    if (wrong.length > 0) {
      const listed = (from: typeof settings) => wrong.map((name) => `${name}=${from[name]}`).join();
      this.cluster.host.log.warn("Kafka can delete dead letters from this topic", {
        topic,
        settings: listed(settings),
        advice: `set ${listed(KEEP_EVERYTHING)} with kafka-configs`,
      });
    }
    return Object.keys(settings).length > 0;
  }
}

import type { Link } from "../_nats/link.ts";
import { STORED } from "../_nats/subjects.ts";
import { ask, refusal, STREAM_NOT_FOUND } from "./api.ts";

/** A stream of a namespace's own that holds no events, but one short text for each subject. */
export class SideStream {
  readonly name: string;
  /** What its subjects start with. */
  readonly prefix: string;

  constructor(private readonly link: Link, kind: "claims" | "crashes") {
    const { namespace } = link.settings;
    const words = namespace === undefined ? [kind] : [kind, namespace];
    this.name = `waybill-${words.join("-")}`;
    this.prefix = `${STORED}${words.join(":")}.`;
  }

  /** Creates it with these `limits`, if it is missing. */
  async declare(limits: object): Promise<void> {
    const { link, name } = this;
    const describe = () => ask(link, `STREAM.INFO.${name}`);
    const found = await describe();
    if (!found.error) return;
    if (found.error.err_code !== STREAM_NOT_FOUND) {
      throw refusal(`describe the stream "${name}"`, found.error);
    }
    const { error } = await ask(link, `STREAM.CREATE.${name}`, {
      name,
      subjects: [`${this.prefix}>`],
      storage: "file",
      ...limits,
      num_replicas: link.settings.options.replicas ?? 1,
    });
    // Another instance may have created it meanwhile.
    if (error && (await describe()).error) throw refusal(`create the stream "${name}"`, error);
  }

  /** The text on `subject`, if there is one. */
  async last(subject: string): Promise<string | undefined> {
    const found = await ask<{ message: { data?: string } }>(
      this.link,
      `STREAM.MSG.GET.${this.name}`,
      { last_by_subj: subject },
    );
    return found.error ? undefined : atob(found.message.data ?? "");
  }
}

import {
  type BrokerSettings,
  type Host,
  WaybillError,
  whenAvailable,
} from "@waybill/waybill/adapter";
import { SCHEMA } from "./schema.ts";
import { type Query, Session } from "./session.ts";

/** What lives on the link. It is restored on each new session, and woken by NOTIFY. */
export interface Dependant {
  restore(): Promise<void>;
  notified(text: string): void;
}

/** Keeps one session open, and the bus's lease renewed. */
export class Link {
  readonly dependants = new Set<Dependant>();
  readonly namespace: string;
  readonly #closing = new AbortController();
  #session?: Session;
  #heartbeat?: ReturnType<typeof setInterval>;
  #up = false;

  constructor(readonly settings: BrokerSettings, readonly host: Host) {
    this.namespace = settings.namespace ?? "";
  }

  /** Whatever was taken on an earlier session is no longer leased. */
  get session(): Session | undefined {
    return this.#session;
  }

  run<T>(query: Query<T>): Promise<T> {
    return this.#session?.run(query) ?? Promise.reject(new WaybillError("unavailable", "no link"));
  }

  /** For what the core does not send again, so it has to outwait an outage here. */
  patiently<T>(action: () => Promise<T>): Promise<T> {
    return whenAvailable(action, this.settings.sendTimeout, this.#closing.signal);
  }

  async open(settings = this.settings): Promise<void> {
    const { instance, connectTimeout, lease } = settings;
    const session = new Session(
      settings,
      (text) => this.dependants.forEach((each) => each.notified(text)),
      (cause) => this.#lost(cause),
    );
    const timer = setTimeout(
      () => session.end(`no answer in ${connectTimeout} ms`),
      connectTimeout,
    );
    const abandon = () => session.end("the bus closed");
    this.#closing.signal.addEventListener("abort", abandon);
    try {
      // At a stricter level, members that take from one group would fail each other's statements.
      await session.run((sql) => sql`set default_transaction_isolation = 'read committed'`);
      await session.run((sql) => sql.unsafe(SCHEMA));
      await session.run((sql) => sql`listen waybill`);
      await session.run((sql) => sql`delete from waybill.buses where instance = ${instance}`);
      await session.run((sql) =>
        sql`insert into waybill.buses values (${instance}, now() + ${lease} * interval '1 ms')`
      );
      clearTimeout(timer);
      this.#session = session;
      this.#heartbeat = setInterval(() => this.#beat(session), lease / 4);
      await Promise.all([...this.dependants].map((each) => each.restore()));
      await session.run((sql) => sql`select`);
      this.#up = true;
    } catch (error) {
      session.end(error);
      throw error;
    } finally {
      clearTimeout(timer);
      this.#closing.signal.removeEventListener("abort", abandon);
    }
  }

  /** Waits a moment for `work`, but not for a dead server. */
  async briefly(work: Promise<unknown>): Promise<void> {
    let timer;
    const overdue = new Promise((resolve) => timer = setTimeout(resolve, 2000));
    await Promise.race([work.catch(() => {}), overdue]);
    clearTimeout(timer);
  }

  async close(): Promise<void> {
    const { instance } = this.settings;
    this.#closing.abort();
    await this.briefly(
      this.run((sql) => sql`delete from waybill.buses where instance = ${instance}`),
    );
    this.#session?.end("the bus closed");
  }

  #lost(cause: WaybillError): void {
    clearInterval(this.#heartbeat);
    this.#session = undefined;
    if (!this.#up || this.#closing.signal.aborted) return;
    this.#up = false;
    this.host.down(cause);
    const { signal } = this.#closing;
    let refusal: string | undefined;
    // Even a refused password is tried again, since an operator may put it right.
    const reopen = async () => {
      signal.throwIfAborted();
      // Its certificates may have been renewed.
      await this.open(this.host.rereadSettings?.()).catch(({ code, message }: WaybillError) => {
        const level = code === "unavailable" ? "warn" : "error";
        if (message !== refusal && !signal.aborted) {
          this.host.log[level]("cannot reconnect", { error: refusal = message });
        }
        throw cause;
      });
      this.host.up();
    };
    whenAvailable(reopen, Infinity, signal).catch(() => {});
  }

  /** Renews this bus, and clears up after those that have died. */
  #beat(session: Session): void {
    const { instance, lease } = this.settings;
    if (performance.now() - session.heard > lease) return session.end(`silent for ${lease} ms`);
    session.run((sql) =>
      sql`with
        dead as (delete from waybill.buses where instance in (
          select instance from waybill.buses where expires < now() and instance <> ${instance}
          for update skip locked)),
        unread as (delete from waybill.mail where sent < now() - interval '5 minutes'),
        lapsed as (delete from waybill.claims where made < now() - interval '5 minutes')
      update waybill.buses set expires = now() + ${lease} * interval '1 ms'
      where instance = ${instance}`
    ).then(({ count }) => count || session.end("the lease ran out"), (error) => session.end(error));
  }
}

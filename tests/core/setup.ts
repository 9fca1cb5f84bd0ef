import { type Config, connect, type Schema } from "../../mod.ts";

/** A bus on a memory broker of its own, unless `config` names one, with the text of its log. */
export async function open(config: Config = {}) {
  const logged: string[] = [];
  const broker = config.broker ?? `memory://${crypto.randomUUID()}`;
  const bus = await connect({ ...config, broker, log: { write: ({ text }) => logged.push(text) } });
  return { bus, broker, logged };
}

/** A schema that accepts anything, once `wait` resolves. */
export function slowSchema(wait: () => Promise<unknown>): Schema {
  const validate = (value: unknown) => wait().then(() => ({ value }));
  return { "~standard": { version: 1, vendor: "test", validate } };
}

/** Resolves once all that is ready to run has run. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}

import type { Context } from "./context.ts";
import { WaybillError } from "./errors.ts";
import { isSchema, type Schema } from "./schema.ts";

/**
 * Opened in order at start, and disposed of in reverse: by its value's `Symbol.asyncDispose`,
 * `Symbol.dispose` or `close`. A value with a `healthy()` method joins the health check.
 */
export interface Resource<T> {
  /** For logs and errors. Two resources of one name are still two. */
  readonly name: string;
  /** Makes the value. It may `get` the resources that are provided before it. */
  open(context: Context): T | Promise<T>;
  /** Makes a stand-in for one dry run. Without it, a dry run gets the real value. */
  dryRun?(context: Context): T | Promise<T>;
}

/** Gives one section of the config's `settings`, or fails saying where it is wrong. */
export type ReadSettings = <T>(name: string, schema: Schema<unknown, T>) => Promise<T>;

/** Where a context keeps its `ReadSettings`. Registered, as a bundle may bring its own Waybill. */
export const SETTINGS: unique symbol = Symbol.for("waybill.settings");

/** Describes something that services share, such as a database. Nothing opens until it is served. */
export function resource<T>(
  name: string,
  open: (context: Context) => T | Promise<T>,
  { dryRun }: { dryRun?: (context: Context) => NoInfer<T> | Promise<NoInfer<T>> } = {},
): Resource<T> {
  if (dryRun !== undefined && typeof dryRun !== "function") {
    throw new WaybillError("config", "Cannot create a resource: dryRun is a function, like open");
  }
  const made = Object.freeze({ name, open, ...dryRun && { dryRun } });
  if (isResource(made)) return made;
  throw new WaybillError("config", "Cannot create a resource: it takes a name and a function");
}

/** The config's `settings.<name>` section, validated, with the schema's defaults. */
export function settings<T>(name: string, schema: Schema<unknown, T>): Resource<T> {
  if (typeof name !== "string" || name === "" || !isSchema(schema)) {
    throw new WaybillError("config", "Cannot create settings: they take a name and a schema");
  }
  const read = (reader: ReadSettings): Promise<T> => reader(name, schema);
  return Object.freeze({
    name: `settings.${name}`,
    open: (context: Context) => read((context as Context & { [SETTINGS]: ReadSettings })[SETTINGS]),
    [SETTINGS]: read,
  });
}

/** Checks its section of the config if the resource is made by `settings`, and opens nothing. */
export async function checkSettings(given: Resource<unknown>, reader: ReadSettings): Promise<void> {
  await (given as { [SETTINGS]?: (reader: ReadSettings) => Promise<unknown> })[SETTINGS]?.(reader);
}

export function isResource(value: unknown): value is Resource<unknown> {
  const { name, open } = Object(value);
  return typeof name === "string" && name !== "" && typeof open === "function";
}

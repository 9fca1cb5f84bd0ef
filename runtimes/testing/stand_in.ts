import { WaybillError } from "../../core/errors.ts";
import { isResource, type Resource } from "../../core/resource.ts";

/** A resource, and what is opened in its place. */
export type StandIn = readonly [real: Resource<unknown>, replacement: Resource<unknown>];

/** Has `context.get(real)` give `value`, which is disposed of as the real one would be. */
export function standIn<T>(real: Resource<T>, value: NoInfer<T>): StandIn {
  if (isResource(real)) return [real, { name: real.name, open: () => value }];
  const problem = "it takes what resource() or settings() returns, and a value";
  throw new WaybillError("config", `Cannot create a stand-in: ${problem}`);
}

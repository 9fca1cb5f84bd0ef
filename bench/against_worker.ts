// One checkout's thread in bench/against.ts. It answers a turn with its messages per second.
/// <reference lib="deno.worker" />
import { checkedTrips, type Contender } from "./load.ts";

export type Order =
  | { readonly checkout: string; readonly work: "calls" | "events"; readonly url: string }
  | { readonly inFlight: number; readonly milliseconds: number };

const BYTES = 256;
let trip: () => Promise<void>;

self.onmessage = async ({ data: order }: MessageEvent<Order>) => {
  if ("checkout" in order) {
    const contender: Contender = (await import(`${order.checkout}bench/waybill.ts`))[order.work];
    trip = checkedTrips(await contender(order.url, new AsyncDisposableStack()), BYTES);
    return self.postMessage(0);
  }
  const start = performance.now(), end = start + order.milliseconds;
  let trips = 0;
  await Promise.all(Array.from({ length: order.inFlight }, async () => {
    for (; performance.now() < end; trips++) await trip();
  }));
  self.postMessage(trips * 1000 / (performance.now() - start));
};

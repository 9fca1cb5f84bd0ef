/**
 * Test services on a bus of their own, with any test runner and on any broker.
 *
 * @module
 */
export { type Kit, type KitOptions, testKit } from "./kit.ts";
export type { DeadLetter, Sent } from "./recording.ts";
export { type StandIn, standIn } from "./stand_in.ts";

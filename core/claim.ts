/**
 * How long a claim on a name lasts, in milliseconds. Brokers store it with what they create for
 * claims, so it must never change.
 */
export const CLAIM_LIFE = 300_000;

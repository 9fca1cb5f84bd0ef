// The work that every contender does, and the check of each answer.

/** With `n` of three digits and an empty `s`, this is 16 bytes of JSON. */
export interface Body {
  readonly n: number;
  readonly s: string;
}

export const SMALLEST_BODY = 16;

/** Takes a body to a listener, and resolves with what arrived: as a call's answer, or as an event. */
export type Trip = (body: Body) => Promise<unknown>;

/** Connects both ends to `url`, separately, and leaves their closing to `stack`. */
export type Contender = (url: string, stack: AsyncDisposableStack) => Promise<Trip>;

/** Each call of the result makes one trip with `bytes` of JSON, and fails on a wrong answer. */
export function checkedTrips(trip: Trip, bytes: number): () => Promise<void> {
  const s = "x".repeat(bytes - SMALLEST_BODY);
  let count = 0;
  return async () => {
    const n = 100 + count++ % 900;
    const answer = await trip({ n, s }) as Partial<Body> | undefined;
    if (answer?.n !== n || answer.s !== s) {
      throw new Error(`Message ${n} came back as ${JSON.stringify(answer)?.slice(0, 80)}`);
    }
  };
}

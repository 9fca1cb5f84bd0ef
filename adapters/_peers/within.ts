/** A busy process makes one in each turn of its loop, and a dial takes many turns. */
const ROUNDS = 100;

/**
 * Whether `work` resolves within `milliseconds`. Rounds are counted, not time, so that a pause of
 * this process is not blamed on the peer.
 */
export function within(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    let rounds = 0;
    const end = (inTime: boolean): void => {
      clearInterval(timer);
      resolve(inTime);
    };
    const timer = setInterval(() => ++rounds === ROUNDS && end(false), milliseconds / ROUNDS);
    work.then(() => end(true));
  });
}

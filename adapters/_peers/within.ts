/** Resolves when `work` does, or after `milliseconds`. */
export function within(milliseconds: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, milliseconds);
    work.then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}

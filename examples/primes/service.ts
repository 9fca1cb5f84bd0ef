// CPU-bound work. Nothing here says where it runs.
import { Service, topic } from "@waybill/waybill";

/** How many primes lie in `[from, to)`. */
export const countPrimes = topic<{ from: number; to: number }, number>("primes.count");

function isPrime(n: number): boolean {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return n > 1;
}

export default new Service("primes").listen(countPrimes, ({ body: { from, to } }) => {
  let count = 0;
  for (let n = from; n < to; n++) if (isPrime(n)) count++;
  return count;
});

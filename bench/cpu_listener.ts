// A listener that does nothing but compute, for about 5 ms a call.
import { Service } from "../mod.ts";

export default new Service("cpu").listen<number>("churn", ({ body: state }) => {
  for (let i = 0; i < 2_000_000; i++) state = Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + i | 0;
  return state;
});

// Two workers that feed each other. Only the config knows that they sit between brokers.
import { Service, topic } from "@waybill/waybill";
import { z } from "npm:zod@4";

export const LIMIT = 10;

export const values = topic("pipeline.values", {
  body: z.object({ my_values: z.array(z.number()).min(1) }),
});
export const maximum = topic("pipeline.maximum", { body: z.object({ max: z.number() }) });
/** The pipeline's output, which neither worker reads. */
export const results = topic("pipeline.results", { body: z.object({ max: z.number() }) });

const reducer = new Service("reducer")
  .listen(values, async ({ body }, { publish }) => {
    const max = Math.max(...body.my_values);
    await publish(results, { max });
    await publish(maximum, { max });
  });

const expander = new Service("expander")
  .listen(maximum, async ({ body: { max } }, { publish }) => {
    if (max <= LIMIT) await publish(values, { my_values: [max, max + 1, max + 2] });
  });

export default [reducer, expander];

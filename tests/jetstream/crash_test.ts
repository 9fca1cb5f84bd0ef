import { crashTests } from "../crash/mod.ts";

crashTests("jetstream", { countsDeliveries: true });

import { crashTests } from "../crash/mod.ts";

crashTests("jetstream", { countsCrashes: true });

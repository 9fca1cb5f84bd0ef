import { crashTests } from "../crash/mod.ts";

crashTests("kafka", { countsCrashes: true, lease: 2000 });

import { crashTests } from "../crash/mod.ts";

crashTests("rsmq", { countsCrashes: true });

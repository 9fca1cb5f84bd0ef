import { crashTests } from "../crash/mod.ts";

const postgres = import.meta.resolve("../../examples/postgres/mod.ts");

crashTests("postgres", { countsCrashes: false, adapters: { postgres } });

import type { Command } from "./command.ts";

/** The flags that every command takes. */
export const CONFIG_FLAGS: Command["flags"] = {
  config: {
    value: "FILE",
    description: "The config. Default: ./waybill.yaml if there is one, else memory.",
  },
  broker: { value: "URL", description: "Replaces the default broker. Also WAYBILL_BROKER." },
  env: {
    value: "NAME",
    description: "Lays waybill.NAME.yaml over waybill.yaml. Also WAYBILL_ENV.",
  },
};

/** For the commands that print data. */
export const JSON_FLAG: Command["flags"] = {
  json: { description: "Print JSON, one value to a line." },
};

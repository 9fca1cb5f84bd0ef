import type { AdapterDefinition } from "../../core/adapter_definition.ts";

/** `file:PATH`: appends each event to a file, as a line of JSON. It only sends. */
export const file: AdapterDefinition = {
  options: {
    flush: {
      type: "duration",
      description: "How long a line may wait to be forced to disk. Default 1s.",
    },
  },
  async connect(settings, host) {
    const { connectFile } = await import("./adapter.ts");
    return await connectFile(settings, host);
  },
};

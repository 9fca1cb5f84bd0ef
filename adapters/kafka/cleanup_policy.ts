import { exchange } from "./client.ts";
import type { Cluster } from "./cluster.ts";
import { Refusal } from "./failure.ts";

const TOPIC_RESOURCE = 2;
const UNKNOWN_TOPIC = 3;
const NOT_AUTHORIZED = 29;

interface Described {
  resources: { errorCode: number; configEntries: { configValue: string | null }[] }[];
}

/** Gives `undefined` if the user may not read the topic's settings. */
export async function isCompacted(cluster: Cluster, topic: string): Promise<boolean | undefined> {
  const resources = [{ type: TOPIC_RESOURCE, name: topic, configNames: ["cleanup.policy"] }];
  const asked = exchange<Described>("DescribeConfigs", 2, { resources, includeSynonyms: false });
  const { resources: [{ errorCode, configEntries }] } = await cluster.ask("any", asked);
  if (errorCode === NOT_AUTHORIZED) return undefined;
  if (errorCode === UNKNOWN_TOPIC) return false;
  if (errorCode !== 0) throw new Refusal(errorCode, `The settings of topic "${topic}"`);
  return configEntries.some(({ configValue }) => configValue?.includes("compact"));
}

import { exchange } from "./client.ts";
import type { Cluster } from "./cluster.ts";
import { CODE } from "./error_codes.ts";
import { Refusal } from "./failure.ts";
import type { TopicSettings } from "./topic_settings.ts";

const TOPIC_RESOURCE = 2;

interface Described {
  resources: {
    errorCode: number;
    configEntries: { configName: string; configValue: string | null }[];
  }[];
}

/** A missing topic has none. Gives `undefined` if the user may not read the topic's settings. */
export async function describeSettings(
  cluster: Cluster,
  topic: string,
  configNames: string[],
): Promise<TopicSettings | undefined> {
  const resources = [{ type: TOPIC_RESOURCE, name: topic, configNames }];
  const asked = exchange<Described>("DescribeConfigs", 2, { resources, includeSynonyms: false });
  const { resources: [{ errorCode, configEntries }] } = await cluster.ask("any", asked);
  if (errorCode === CODE.topicNotAuthorized) return undefined;
  if (errorCode === CODE.unknownTopic) return {};
  if (errorCode !== 0) throw new Refusal(errorCode, `The settings of topic "${topic}"`);
  return Object.fromEntries(configEntries.map((each) => [each.configName, each.configValue ?? ""]));
}

/** Gives `undefined` if the user may not read the topic's settings. */
export async function isCompacted(cluster: Cluster, topic: string): Promise<boolean | undefined> {
  const settings = await describeSettings(cluster, topic, ["cleanup.policy"]);
  return settings && (settings["cleanup.policy"] ?? "").includes("compact");
}

// How an environment's file, or a broker given from outside, changes a config.
import { Written } from "./written.ts";

/** Lays one whole config over another. */
export function overlay(base: Written, top: Written): Written {
  // `broker` and `brokers.default` are one thing, so either spelling replaces the other.
  if (top.entries?.has("broker")) base = without(base, "brokers", "default");
  if (top.entries?.get("brokers")?.entries?.has("default")) base = without(base, "broker");
  return merge(base, top);
}

export function withoutDefaultBroker(config: Written): Written {
  return without(without(config, "broker"), "brokers", "default");
}

/** Sections merge; any other value replaces. New keys go first, so that new routes win. */
function merge(base: Written, top: Written): Written {
  const below = base.entries, above = top.entries;
  if (top.value === null) return base;
  if (!below || !above) return top;
  const merged = new Map([...above].filter(([key]) => !below.has(key)));
  for (const [key, value] of below) {
    merged.set(key, above.has(key) ? merge(value, above.get(key)!) : value);
  }
  return new Written(merged, top.origin);
}

function without(section: Written, key: string, inner?: string): Written {
  if (!section.entries?.has(key)) return section;
  const entries = new Map(section.entries);
  if (inner) entries.set(key, without(entries.get(key)!, inner));
  else entries.delete(key);
  return new Written(entries, section.origin);
}

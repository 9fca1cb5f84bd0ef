import { hasWildcard, listenerMatcher } from "../../core/pattern.ts";

const MOST_TOPICS = 100;
const MOST_FAMILIES = 20;

/** Names the topics that are sent to with a bounded set of labels, however many there are. */
export class TopicLabels {
  readonly #exact = new Set<string>();
  readonly #patterns = new Map<string, (topic: string) => boolean>();
  readonly #topics = new Set<string>();
  readonly #families = new Set<string>();

  /** A listener has this pattern, so it is the label of what it matches. */
  expect(pattern: string): void {
    if (!hasWildcard(pattern)) this.#exact.add(pattern);
    // One that starts with a wildcard would make everything look alike.
    else if (!/^[*>]/.test(pattern)) this.#patterns.set(pattern, listenerMatcher(pattern));
  }

  /** A listener's pattern, else the topic, else `first.>`, else `>`: the first with room left. */
  of(topic: string): string {
    if (this.#exact.has(topic)) return topic;
    for (const [pattern, matches] of this.#patterns) if (matches(topic)) return pattern;
    if (admits(this.#topics, topic, MOST_TOPICS)) return topic;
    const dot = topic.indexOf("."), family = `${topic.slice(0, dot)}.>`;
    return dot > 0 && admits(this.#families, family, MOST_FAMILIES) ? family : ">";
  }
}

function admits(labels: Set<string>, label: string, most: number): boolean {
  if (labels.size < most) labels.add(label);
  return labels.has(label);
}

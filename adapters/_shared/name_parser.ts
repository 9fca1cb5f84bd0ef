// From a name on a broker back to the group and pattern that `safeName` made it of. The readable
// part allows several spellings, and the hash tells which is right.
import { setImmediate } from "node:timers/promises";
import { groupProblem, patternProblem } from "../../core/pattern.ts";
import type { SubscriptionName } from "../../core/subscription_store.ts";
import { HASH_LENGTH, readablePart } from "./safe_name.ts";

const HASHED = new RegExp(`-[0-9a-f]{${HASH_LENGTH}}$`);
const MOST_GUESSES = 4096;
/** A name of full length was probably cut, and then no spelling fits. */
const MOST_GUESSES_IF_FULL = 32;
const TIME_SLICE = 5;

/** How an adapter names the subscriptions of one namespace and binding. */
export interface Naming {
  readonly namespace?: string;
  /** The part after the pattern, if there is one. */
  readonly address?: string;
  readonly limit: number;
  nameOf(subscription: SubscriptionName): string;
  /** The patterns that the broker's own data suggests, for a name that was not spelt out. */
  patternsOf(name: string): Promise<string[]>;
}

/** It remembers each name, since the same ones are listed again. */
export class NameParser {
  readonly #parsed = new Map<string, SubscriptionName | undefined>();

  /** The subscriptions among `names`. If any are `known`, only those of their groups. */
  async parse(
    names: readonly string[],
    naming: Naming,
    known: readonly Partial<SubscriptionName>[],
  ): Promise<SubscriptionName[]> {
    const groups = [...new Set(known.flatMap(({ group }) => group ?? []))];
    const exact = new Map<string, SubscriptionName>();
    for (const { group, pattern } of known) {
      if (group && pattern) exact.set(naming.nameOf({ group, pattern }), { group, pattern });
    }
    const prefix = naming.namespace === undefined ? "" : `${readablePart(naming.namespace)}-`;
    const starts = groups.map((group) => ({ group, start: `${readablePart(group)}-` }));
    const found: (SubscriptionName | undefined)[] = [];
    let rested = performance.now();
    for (const name of names) {
      if (exact.has(name)) found.push(exact.get(name));
      if (exact.has(name) || !name.startsWith(prefix) || !HASHED.test(name)) continue;
      const text = name.slice(prefix.length, -HASH_LENGTH - 1);
      if (name.length < naming.limit && !text.endsWith(suffixOf(naming))) continue;
      const fitting = starts.filter(({ start }) => text.startsWith(start.slice(0, text.length)))
        .map(({ group }) => group);
      if (groups.length > 0 && fitting.length === 0) continue;
      const key = JSON.stringify([name, naming.address, fitting]);
      if (!this.#parsed.has(key)) {
        this.#parsed.set(key, await parseOne(name, text, naming, fitting));
      }
      found.push(this.#parsed.get(key));
      if (performance.now() - rested < TIME_SLICE) continue;
      await setImmediate();
      rested = performance.now();
    }
    return found.filter((one) => one !== undefined);
  }
}

function suffixOf({ address }: Naming): string {
  return address === undefined ? "" : `-${readablePart(address)}`;
}

async function parseOne(
  name: string,
  text: string,
  naming: Naming,
  groups: readonly string[],
): Promise<SubscriptionName | undefined> {
  const full = name.length === naming.limit;
  const suffix = suffixOf(naming);
  const both = text.endsWith(suffix) ? text.slice(0, text.length - suffix.length) : text;
  const splits = groups.length > 0
    ? groups.map((group) => ({ groups: [group], rest: both.slice(group.length + 1) }))
    : [...both.matchAll(/-/g)].map(({ index }) => ({
      groups: [...spellings(both.slice(0, index), 64)].filter((group) => !groupProblem(group)),
      rest: both.slice(index + 1),
    }));
  const firstMatch = (patternsFor: (rest: string, share: number) => Iterable<string>) => {
    for (const { groups, rest } of splits) {
      for (const group of groups) {
        for (const pattern of patternsFor(rest, splits.length * groups.length)) {
          if (naming.nameOf({ group, pattern }) === name) return { group, pattern };
        }
      }
    }
  };
  const most = full ? MOST_GUESSES_IF_FULL : MOST_GUESSES;
  const spelt = firstMatch((rest, share) => patternSpellings(rest, Math.ceil(most / share)));
  // With few words, every spelling has been tried.
  if (spelt || !full && both.split("_").length < 8) return spelt;
  const suggested = await naming.patternsOf(name);
  return firstMatch((rest) =>
    suggested.filter((pattern) => rest.startsWith(readablePart(pattern).slice(0, rest.length)))
  );
}

function* patternSpellings(text: string, most: number): Generator<string> {
  for (const spelling of spellings(text, most, /_|(?<=^|_)(?:any(?=_|$)|all$)/g)) {
    if (!patternProblem(spelling)) yield spelling;
  }
}

const MEANT: Record<string, string> = { _: ".", any: "*", all: ">" };

/** Up to `most` texts that read as `text`. Those with the fewest parts taken literally come first. */
function* spellings(text: string, most: number, doubtful = /_/g): Generator<string> {
  const count = text.match(doubtful)?.length ?? 0;
  for (let size = 0; size <= count; size++) {
    for (const literal of choices(count, size)) {
      if (most-- <= 0) return;
      let at = 0;
      yield text.replace(doubtful, (part) => literal.includes(at++) ? part : MEANT[part]);
    }
  }
}

/** Each way to choose `size` of the numbers below `count`. */
function* choices(count: number, size: number): Generator<number[]> {
  if (size === 0) return yield [];
  for (let last = size - 1; last < count; last++) {
    for (const rest of choices(last, size - 1)) yield [...rest, last];
  }
}

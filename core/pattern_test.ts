import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5";
import { covers, intersection, isTopic, listenerMatcher, overlaps } from "./pattern.ts";
import { groupProblem, patternProblem, routeMatcher, topicProblem } from "./pattern.ts";

const RUNS = { seed: 1, numRuns: 300 };
const WORDS = ["a", "A", "a-a", "dead"];

const patterns = fc.tuple(
  fc.array(fc.constantFrom(...WORDS, "*"), { maxLength: 2 }),
  fc.constantFrom(...WORDS, "*", ">"),
).map(([first, last]) => [...first, last].join("."));

// With one word that no pattern names, and one word more than the longest pattern has, these
// topics tell apart any two patterns that differ.
const topicsOf = (length) =>
  length === 1
    ? [...WORDS, "deadline"]
    : topicsOf(length - 1).flatMap((start) => topicsOf(1).map((word) => `${start}.${word}`));
const TOPICS = [1, 2, 3, 4].flatMap(topicsOf);

function fits([wanted, ...pattern], [word, ...topic]) {
  if (wanted === undefined || word === undefined) return wanted === word;
  return wanted === ">" || ((wanted === "*" || wanted === word) && fits(pattern, topic));
}

const known = new Map();
function matchedBy(pattern) {
  if (!known.has(pattern)) {
    known.set(pattern, new Set(TOPICS.filter((one) => fits(pattern.split("."), one.split(".")))));
  }
  return known.get(pattern);
}

Deno.test("a route's pattern matches word by word", async () => {
  const property = fc.property(patterns, (pattern) => {
    assert.deepEqual(TOPICS.filter(routeMatcher(pattern)), [...matchedBy(pattern)]);
  });
  await fc.assert(property, RUNS);
});

Deno.test("a listener's pattern sees dead letters only if it starts with dead.", async () => {
  const property = fc.property(patterns, (pattern) => {
    const expected = [...matchedBy(pattern)]
      .filter((topic) => /^dead\./.test(pattern) || !/^dead\./.test(topic));
    assert.deepEqual(TOPICS.filter(listenerMatcher(pattern)), expected);
  });
  await fc.assert(property, RUNS);
});

Deno.test("patterns intersect, overlap and cover as their sets of topics do", async () => {
  const property = fc.property(patterns, patterns, (one, other) => {
    const both = [...matchedBy(one)].filter((topic) => matchedBy(other).has(topic));
    const shared = intersection(one, other);
    assert.deepEqual(shared === undefined ? [] : [...matchedBy(shared)], both);
    assert.equal(overlaps(one, other), both.length > 0);
    assert.equal(covers(one, other), both.length === matchedBy(other).size);
  });
  await fc.assert(property, { ...RUNS, numRuns: 2000 });
});

Deno.test("a name is accepted exactly if each of its words is", async () => {
  const isWord = (word) => word !== "" && [...word].every((letter) => "aZ0_-".includes(letter));
  const unit = fc.constantFrom(..."aZ0_-...**>> \né/$");
  const property = fc.property(fc.string({ unit, maxLength: 6 }), (name) => {
    const words = name.split(".");
    const isPart = (word, i) =>
      isWord(word) || word === "*" || (word === ">" && i === words.length - 1);
    assert.equal(isTopic(name), words.every(isWord));
    assert.equal(patternProblem(name) === undefined, words.every(isPart));
    if (!isTopic(name)) assert.equal(listenerMatcher(">")(name), false);
  });
  await fc.assert(property, { ...RUNS, numRuns: 5000 });
});

Deno.test("topics and patterns end at 200 characters, and groups at 100", () => {
  for (const [problem, most] of [[topicProblem, 200], [patternProblem, 200], [groupProblem, 100]]) {
    assert.equal(problem("a".repeat(most)), undefined);
    assert.match(problem("a".repeat(most + 1)), new RegExp(`up to ${most} characters`));
  }
});

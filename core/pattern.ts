// The grammar of topics, patterns and group names, and how they match.

const MAX_TOPIC = 200;
const MAX_GROUP = 100;
const TOPIC = /^[\w-]+(?:\.[\w-]+)*$/;
const PATTERN = /^(?:(?:[\w-]+|\*)\.)*(?:[\w-]+|\*|>)$/;
const DOT = ".".charCodeAt(0), ONE_WORD = "*".charCodeAt(0), REST = ">".charCodeAt(0);
const WORDS = "dot-separated words of A-Z, a-z, 0-9, _ and -";

export function isTopic(name: unknown): name is string {
  return typeof name === "string" && name.length <= MAX_TOPIC && TOPIC.test(name);
}

/** Why `name` cannot be sent to, if it cannot. */
export function topicProblem(name: unknown): string | undefined {
  if (isTopic(name)) return undefined;
  return `a topic is ${WORDS}, up to ${MAX_TOPIC} characters; received ${shown(name)}`;
}

/** Why `name` cannot be listened to or routed, if it cannot. */
export function patternProblem(name: unknown): string | undefined {
  if (typeof name === "string" && name.length <= MAX_TOPIC && PATTERN.test(name)) return undefined;
  return `a pattern is ${WORDS}, with * for one word or a final > for the rest, ` +
    `up to ${MAX_TOPIC} characters; received ${shown(name)}`;
}

/** Why `name` cannot name a service or a group, if it cannot. */
export function groupProblem(name: unknown): string | undefined {
  if (isTopic(name) && name.length <= MAX_GROUP) return undefined;
  return `a name is ${WORDS}, up to ${MAX_GROUP} characters; received ${shown(name)}`;
}

function shown(name: unknown): string {
  if (typeof name !== "string") return typeof name;
  if (name.length <= 60) return JSON.stringify(name);
  return `${JSON.stringify(name.slice(0, 60))}… (${name.length} characters)`;
}

export function hasWildcard(pattern: string): boolean {
  return pattern.includes("*") || pattern.endsWith(">");
}

/** The topic of a message that names none: the pattern, with `_` for each wildcard. */
export function placeholderTopic(pattern: string): string {
  return pattern.replace(/[*>]/g, "_");
}

/** Whether a topic, or a pattern, is among the dead letters. */
export function isDead(name: string): boolean {
  return name.startsWith("dead.");
}

/** Tests topics against a route's pattern. */
export function routeMatcher(pattern: string): (topic: string) => boolean {
  if (!hasWildcard(pattern)) return (topic) => topic === pattern;
  return (topic) => fits(topic, pattern);
}

/** A regular expression for each pattern would be kilobytes of machine code for each listener. */
function fits(topic: string, pattern: string): boolean {
  let at = 0;
  for (let place = 0; place < pattern.length; place++) {
    const wanted = pattern.charCodeAt(place);
    if (wanted === REST) return at < topic.length;
    if (wanted === ONE_WORD) {
      const start = at;
      while (at < topic.length && topic.charCodeAt(at) !== DOT) at++;
      if (at === start) return false;
    } else if (at === topic.length || topic.charCodeAt(at++) !== wanted) return false;
  }
  return at === topic.length;
}

/** Tests topics against a listener's pattern, which sees dead letters only if it asks by name. */
export function listenerMatcher(pattern: string): (topic: string) => boolean {
  if (!hasWildcard(pattern)) return routeMatcher(pattern);
  const dead = isDead(pattern);
  return (topic) => isDead(topic) === dead && isTopic(topic) && fits(topic, pattern);
}

/** The pattern of the topics that match both, if there are any. */
export function intersection(one: string, other: string): string | undefined {
  const a = one.split("."), b = other.split(".");
  const shared: string[] = [];
  for (let i = 0; i < a.length && i < b.length; i++) {
    if (a[i] === ">") return [...shared, ...b.slice(i)].join(".");
    if (b[i] === ">") return [...shared, ...a.slice(i)].join(".");
    if (a[i] !== b[i] && a[i] !== "*" && b[i] !== "*") return undefined;
    shared.push(a[i] === "*" ? b[i] : a[i]);
  }
  return a.length === b.length ? shared.join(".") : undefined;
}

/** Whether some topic matches both patterns. */
export function overlaps(one: string, other: string): boolean {
  return intersection(one, other) !== undefined;
}

/** Whether every topic that matches `inner` also matches `outer`. */
export function covers(outer: string, inner: string): boolean {
  const a = outer.split("."), b = inner.split(".");
  for (let i = 0; i < a.length && i < b.length; i++) {
    if (a[i] === ">") return true;
    if (b[i] === ">" || (a[i] !== "*" && a[i] !== b[i])) return false;
  }
  return a.length === b.length;
}

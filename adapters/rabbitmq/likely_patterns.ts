/** What a listener may have listened to before: the same by another route, or other wildcards. */
export function likelyPatterns(pattern: string): string[] {
  const words = pattern.split(".");
  const likely = words.flatMap((_, at) => [
    words.with(at, "*"),
    [...words.slice(0, at), "*"],
    [...words.slice(0, at), ">"],
  ]);
  if (words.at(-1) === ">") likely.push([...words.slice(0, -1), "*", "*"]);
  return [...new Set([words, ...likely].map((one) => one.join(".")))];
}

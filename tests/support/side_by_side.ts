/** Runs each case as a step, all at once. One with no function is skipped. */
export async function sideBySide(
  context: Deno.TestContext,
  cases: Record<string, (() => Promise<void>) | undefined>,
): Promise<void> {
  // Deno lets steps overlap only with their sanitizers off.
  const sanitizers = { sanitizeOps: false, sanitizeResources: false, sanitizeExit: false };
  await Promise.all(
    Object.entries(cases).map(([name, fn]) =>
      context.step({ name, ignore: !fn, fn: fn ?? (() => {}), ...sanitizers })
    ),
  );
}

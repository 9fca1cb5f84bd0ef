/** The Python whose modules Debian's packages install. */
export const PYTHON = "/usr/bin/python3";

/** Says that `module` is not installed and how to get it; `undefined` if it is there. */
export function missingPythonModule(module: string): string | undefined {
  try {
    if (new Deno.Command(PYTHON, { args: ["-c", `import ${module}`] }).outputSync().success) return;
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
  const name = module.replaceAll("_", "-");
  return `${name} is not installed (apt-get install python3-${name}, or ${PYTHON} -m pip install ${name})`;
}

import { existsSync } from "node:fs";

const NODE = "apt-get install npm, or brew install node; Node 20.16 or later";
const POSTGRES = "apt-get install postgresql, or brew install postgresql; 14 or later";

/** How to get each program that some test needs. .ci/run installs them all. */
const HOW_TO_GET: Record<string, string> = {
  "chromium": "apt-get install chromium, or brew install chromium",
  "curl": "apt-get install curl, or brew install curl; 7.82 or later",
  "epmd": "it comes with Erlang, which rabbitmq-server installs",
  "git": "apt-get install git, or brew install git",
  "initdb": POSTGRES,
  "java": "apt-get install default-jre-headless, or brew install openjdk; 17 or later",
  "javac": "apt-get install default-jdk-headless, or brew install openjdk; 17 or later",
  "jq": "apt-get install jq, or brew install jq",
  "kcat": "apt-get install kcat, or brew install kcat",
  "mvn": "apt-get install maven, or brew install maven",
  "nats-server": "apt-get install nats-server, or brew install nats-server",
  "node": NODE,
  "npm": NODE,
  "openssl": "apt-get install openssl, or brew install openssl",
  "pg_isready": POSTGRES,
  "postgres": POSTGRES,
  "rabbitmq-server": "apt-get install rabbitmq-server, or brew install rabbitmq",
  "redis-server": "apt-get install redis-server, or brew install redis",
};

/** Debian puts servers in /usr/sbin, which is not on an ordinary user's PATH. */
function searchPath(): string[] {
  const folders = Deno.env.get("WAYBILL_TEST_PATH") ??
    [Deno.env.get("PATH"), "/usr/sbin", ...postgresFolders()].join(":");
  return folders.split(":").filter(Boolean);
}

/** Debian keeps each version of PostgreSQL in a folder of its own, off the PATH. */
function postgresFolders(): string[] {
  const root = "/usr/lib/postgresql";
  if (!existsSync(root)) return [];
  return [...Deno.readDirSync(root)].map(({ name }) => `${root}/${name}/bin`).sort().reverse();
}

function findProgram(program: string): string | undefined {
  return searchPath().map((folder) => `${folder}/${program}`).find((path) => {
    try {
      return Deno.statSync(path).isFile;
    } catch {
      return false;
    }
  });
}

/** Says that `program` is not installed and how to get it; `undefined` if it is there. */
export function missingProgram(program: string): string | undefined {
  if (findProgram(program)) return undefined;
  return `${program} is not installed (${HOW_TO_GET[program] ?? "put it on the PATH"})`;
}

/** The full path of `program`. Throws if it is not installed. */
export function programPath(program: string): string {
  const path = findProgram(program);
  if (!path) throw new Error(missingProgram(program));
  return path;
}

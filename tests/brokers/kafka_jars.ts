import { programPath } from "./programs.ts";

const VERSION = "4.1.0";
const COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.6.1:copy-dependencies";

const dependency = (group: string, artifact: string, version: string) =>
  `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId>` +
  `<version>${version}</version></dependency>`;

const POM = `<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>waybill</groupId><artifactId>kafka</artifactId><version>1</version>
  <dependencies>
    ${dependency("org.apache.kafka", "kafka_2.13", VERSION)}
    ${dependency("org.slf4j", "slf4j-simple", "1.7.36")}
  </dependencies>
</project>`;

/** The folder of Apache Kafka's jars, which Maven fills on first use. */
export async function kafkaJars(): Promise<string> {
  const caches = Deno.env.get("XDG_CACHE_HOME") || `${Deno.env.get("HOME")}/.cache`;
  const cache = `${caches}/waybill/kafka-${VERSION}`;
  const jars = `${cache}/jars`;
  await Deno.mkdir(cache, { recursive: true });
  // One process fetches while the others wait. The system frees the lock if that one dies.
  using lock = await Deno.open(`${cache}/lock`, { create: true, write: true });
  await lock.lock(true);
  if (await Deno.stat(jars).catch(() => false)) return jars;

  const partial = await Deno.makeTempDir({ dir: cache, prefix: "partial-" });
  try {
    await Deno.writeTextFile(`${partial}/pom.xml`, POM);
    const args = ["--batch-mode", "--quiet", COPY, "-DoutputDirectory=jars"];
    const maven = new Deno.Command(programPath("mvn"), { args, cwd: partial, stdin: "null" });
    const { success, stdout } = await maven.output();
    if (!success) {
      throw new Error(`Maven could not fetch Kafka:\n${new TextDecoder().decode(stdout)}`);
    }
    await Deno.rename(`${partial}/jars`, jars);
    return jars;
  } finally {
    await Deno.remove(partial, { recursive: true });
  }
}

// These trade peak speed for a quick start on few cores.
const JVM_FLAGS = [
  "-Xmx768m",
  "-XX:+UseSerialGC",
  "-XX:TieredStopAtLevel=1",
  "-XX:-UsePerfData",
  "-XX:+UnlockDiagnosticVMOptions",
  "-XX:-BytecodeVerificationRemote",
  "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
];

/** The command that runs one of Kafka's main classes. Its temporary files go in `folder`. */
export function javaCommand(jars: string, folder: string, ...args: string[]): string[] {
  const paths = [`-Djava.io.tmpdir=${folder}`, "-cp", `${jars}/*`];
  return [programPath("java"), ...JVM_FLAGS, ...paths, ...args];
}

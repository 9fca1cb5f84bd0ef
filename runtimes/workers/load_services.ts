import { messageOf, WaybillError } from "../../core/errors.ts";
import { isService, type Service } from "../../core/service.ts";
import { importModule } from "../import_module.ts";

/** The default export of each module: a service, or a list of them. */
export async function loadServices(modules: string[]): Promise<Service[]> {
  const services = new Set<Service>();
  for (const specifier of modules) {
    if (/\.(ya?ml|json)$/i.test(specifier)) {
      throw new WaybillError(
        "config",
        `${specifier} is not a module; a config goes in --config ${specifier}`,
      );
    }
    const module = await importModule(specifier).catch(rethrowOwnFault);
    const exported = [module.default].flat();
    if (exported.length === 0 || !exported.every(isService)) {
      const name = Object.keys(module).find((key) => isService(module[key]));
      const fix = `export default ${name ?? 'new Service("name")'}`;
      throw new WaybillError(
        "config",
        `${specifier} has no service as its default export; write: ${fix}`,
      );
    }
    for (const service of exported) services.add(service);
  }
  return [...services];
}

/** What a module's own code threw keeps its stack, which points into that code. */
function rethrowOwnFault(failure: Error): never {
  const { cause } = failure;
  const frames = cause instanceof Error ? `${cause.stack}`.replace(messageOf(cause), "") : "";
  const ran = /^ +at (?!async )(?!.*\b(node|ext):)/m.test(frames);
  throw ran && !(cause instanceof WaybillError) ? cause : failure;
}

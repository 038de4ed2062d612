import { createRequire } from 'node:module';

/** A package that is loaded at its first use, so that a run without a schedule or a YAML file never pays for one. */
export function lazyPackage<Exports>(name: string): () => Exports {
  let loaded: Exports | undefined;
  return () => {
    loaded ??= createRequire(import.meta.url)(name) as Exports;
    return loaded;
  };
}

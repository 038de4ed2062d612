export type Labels = Record<string, string>;

/** A figure that is not known gives no sample. */
export type Sample = [labels: Labels, value: number | boolean | undefined];

/** One metric, read from a `Subject`. A name that ends in `_total` is a counter's, and any other a gauge's. */
export interface Family<Subject> {
  name: string;
  help: string;
  samples(subject: Subject): Sample[];
}

/** Takes a look at a part of the process, and gives its metrics. Their samples are worked out only when asked for. */
export type Collector = () => Family<void>[];

/** Where `look` gives nothing, there are no metrics. */
export function collector<Subject>(families: Family<Subject>[], look: () => Subject | undefined): Collector {
  return () => {
    const subject = look();
    if (subject === undefined) return [];
    return families.map((family) => ({ ...family, samples: () => family.samples(subject) }));
  };
}

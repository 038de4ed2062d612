import { isGone } from '../files/folder.js';
import type { Recovery } from './recovery.js';
import type { Site } from './site.js';

const FILES_PER_STEP = 40;
/** Where files have gone, more have. */
const HURRIED_FILES_PER_STEP = 2000;

/** Goes round the catalog, a few segments at a time, to notice the files that an operator has removed. */
export class Sweep {
  private afterRow = 0;
  private limit = FILES_PER_STEP;

  constructor(
    private readonly site: Site,
    private readonly recovery: Recovery,
  ) {}

  step(): void {
    const { site } = this;
    const rows = site.ledger.view((catalog) => catalog.segments.walk(this.afterRow, this.limit));
    const gone = rows.filter(({ folder, name }) => isGone(`${site.root}/${folder}/${name}`));
    this.afterRow = rows.length < this.limit ? 0 : (rows.at(-1)?.row ?? 0);
    this.limit = gone.length > 0 ? HURRIED_FILES_PER_STEP : FILES_PER_STEP;
    for (const id of new Set(gone.map((row) => row.id))) {
      this.recovery.forget(
        id,
        gone.filter((row) => row.id === id).map((row) => row.position),
      );
    }
  }
}

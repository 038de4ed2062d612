import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../src/spec/package.js';

const folder = process.env.TSREC_TEST_STREAMS ?? packagePath('../shared/streams');

export const hasSamples = existsSync(join(folder, 'expected.json'));
if (!hasSamples) console.warn(`Skipping the tests of real streams: there are none in ${folder}.`);

export const samplePath = (file: string) => join(folder, file);

/** The real streams, each with what is known of it; none where the folder is absent. */
export const samples = hasSamples ? JSON.parse(readFileSync(samplePath('expected.json'), 'utf8')) : [];

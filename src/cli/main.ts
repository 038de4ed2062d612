#!/usr/bin/env node
import { exit, fail, watchOutput } from './exit.js';
import { createProgram } from './program.js';

const json = process.argv.includes('--json');
watchOutput(json);
try {
  await createProgram().parseAsync();
} catch (error) {
  fail(error, json);
}
await exit();

import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { chunks, freePort, isolated } from '../support/network.js';
import { hasProgram, run } from '../support/processes.js';
import { fileOf } from '../support/recorder.js';
import { firstDifference } from '../support/segments.js';
import { hasSamples, samplePath } from '../support/streams.js';
import { record, send } from './recording.js';

const CLEAR = samplePath('dvb-mpts-2prog-clear.ts');
const SCRAMBLED = samplePath('dvb-mpts-11prog-scrambled.ts');

const pidOf = (packet: Buffer) => packet.readUInt16BE(1) & 0x1fff;
const pidsOf = (stream: Buffer) => [...new Set(chunks(stream, 188).map(pidOf))].sort((a, b) => a - b);
/** The packets of one PID, without the PID. */
const contentOf = (stream: Buffer, pid: number) =>
  Buffer.concat(chunks(stream, 188).flatMap((packet) => (pidOf(packet) === pid ? [packet.subarray(3)] : [])));

async function filtered(options: string, file = CLEAR) {
  const recording = await record(`file://${file}#${options}`);
  return { bytes: await recording.ended(), errors: recording.errors(), counters: recording.core.counters() };
}

/** The programs that ffprobe finds. It must have no complaint about a table. */
async function programsOf(stream: Buffer) {
  const path = fileOf(stream);
  const { stdout, stderr } = await run('ffprobe', ['-v', 'debug', '-show_programs', '-of', 'json', path]);
  expect(stderr.split('\n').filter((line) => /CRC|Continuity check failed for pid (0|17|18) /.test(line))).toEqual([]);
  return JSON.parse(stdout).programs.map((program) => ({
    number: program.program_num,
    name: program.tags?.service_name,
    pmt: program.pmt_pid,
    pcr: program.pcr_pid,
    streams: program.streams.map((one) => ({ pid: Number(one.id), kind: one.codec_type })),
  }));
}

describe.skipIf(!hasSamples || !hasProgram('ffprobe'))('a real multiplex', () => {
  const multiplex = hasSamples ? readFileSync(CLEAR) : Buffer.alloc(0);
  let probed: ReturnType<typeof programsOf>;
  const carried = async () => {
    probed ??= programsOf(multiplex);
    return (await probed).filter((program) => program.streams.length > 0);
  };

  test('pnr gives one program, with its streams unchanged', async () => {
    const programs = await carried();
    expect(programs).toHaveLength(2);
    for (const program of programs) {
      const { bytes, errors, counters } = await filtered(`pnr=${program.number}`);
      expect(await programsOf(bytes)).toEqual([program]);
      const own = [program.pmt, program.pcr, ...program.streams.map(({ pid }) => pid)];
      expect(pidsOf(bytes).filter((pid) => pid > 0x1f && !own.includes(pid))).toEqual([]);
      for (const { pid } of program.streams) {
        expect(firstDifference(contentOf(bytes, pid), contentOf(multiplex, pid))).toBe(-1);
      }
      expect(errors).toEqual([]);
      expect(counters).toMatchObject({ crcErrors: 0, continuityErrors: 0 });
    }
  });

  test.skipIf(!isolated)('two channels take a program each from one group', async () => {
    const port = await freePort();
    const channels = [];
    for (const { number } of await carried()) {
      const expected = (await filtered(`pnr=${number}`)).bytes;
      channels.push({ expected, recording: await record(`udp://239.66.0.1:${port}#pnr=${number}`) });
    }
    await send(
      chunks(multiplex, 1316).map((datagram) => [datagram, port]),
      { to: '239.66.0.1' },
    );
    for (const { recording, expected } of channels) await recording.holds(expected);
  });

  test('set_pnr, set_tsid and map renumber it', async () => {
    const [program] = await carried();
    const { bytes } = await filtered(`pnr=${program.number}&set_pnr=7&set_tsid=9&map.pmt=90&map.video=91&map.audio=92`);
    const [renumbered] = await programsOf(bytes);
    expect(renumbered).toMatchObject({ number: 7, name: program.name, pmt: 90 });
    // The counter, the pointer, the table's id and its length come first.
    expect(contentOf(bytes, 0).readUInt16BE(5)).toBe(9);
    for (const [kind, pid] of Object.entries({ video: 91, audio: 92 })) {
      expect(renumbered.streams).toContainEqual({ kind, pid });
      const original = contentOf(multiplex, program.streams.find((stream) => stream.kind === kind).pid);
      expect(firstDifference(contentOf(bytes, pid), original)).toBe(-1);
    }
  });

  test('filter and filter~ take streams out of the stream and of its PMT', async () => {
    const [program, other] = await carried();
    const [first, ...rest] = program.streams;
    const without = (await filtered(`filter=${first.pid}&no_reload`)).bytes;
    expect(pidsOf(without)).toEqual(pidsOf(multiplex).filter((pid) => pid !== first.pid));
    expect(await programsOf(without)).toEqual(
      expect.arrayContaining([expect.objectContaining({ streams: rest }), other]),
    );

    const only = (await filtered(`pnr=${program.number}&filter~=${first.pid}`)).bytes;
    expect(await programsOf(only)).toEqual([{ ...program, streams: [first] }]);
    expect(pidsOf(only).filter((pid) => rest.some((stream) => stream.pid === pid))).toEqual([]);
  });

  test.for([
    ['sdt', 0x11],
    ['eit', 0x12],
  ])('no_%s drops the table, and its pass option keeps it whole', async ([table, pid]) => {
    const [{ number }] = await carried();
    const original = contentOf(multiplex, pid);
    expect(original.length).toBeGreaterThan(0);
    expect(pidsOf((await filtered(`no_${table}`)).bytes)).toEqual(pidsOf(multiplex).filter((other) => other !== pid));
    expect(firstDifference(contentOf((await filtered(`pnr=${number}&pass_${table}`)).bytes, pid), original)).toBe(-1);
  });

  test('cas keeps the messages of a scrambled program', async () => {
    const programs = await programsOf(readFileSync(SCRAMBLED));
    const { number } = programs.find((program) => program.streams.length > 0);
    const plain = pidsOf((await filtered(`pnr=${number}`, SCRAMBLED)).bytes);
    const withMessages = pidsOf((await filtered(`pnr=${number}&cas`, SCRAMBLED)).bytes);
    expect(withMessages).toEqual(expect.arrayContaining(plain));
    expect(withMessages.length).toBeGreaterThan(plain.length);
  });

  test('a program that is not there is named, with those that are', async () => {
    const [{ number }] = await carried();
    const { bytes, errors } = await filtered('pnr=9');
    expect(bytes).toHaveLength(0);
    expect(errors[0].description).toMatch(new RegExp(`program 9 is not in the stream, whose PAT lists .*${number}`));
  });
});

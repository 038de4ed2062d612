import { z } from 'zod';
import { codeOf, ERROR_CODES, type ErrorCode, messageOf, TsrecError, toTsrecError } from '../spec/errors.js';

export const errorSchema = z.object({
  code: z.enum(Object.keys(ERROR_CODES)),
  message: z.string(),
  field: z.string().optional().describe('The setting at fault, such as `segment.duration`.'),
});

const STATUS: Partial<Record<ErrorCode, number>> = {
  INVALID_SETTING: 400,
  INVALID_ADDRESS: 400,
  INVALID_REQUEST: 400,
  UNSUPPORTED: 400,
  UNAUTHORIZED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  TOO_LARGE: 413,
  HLS_UNPLAYABLE: 422,
  UNAVAILABLE: 503,
};

/** Anything thrown, by us or by fastify, as a status and a body. */
export function describeError(thrown: unknown): { status: number; body: z.output<typeof errorSchema> } {
  const given = thrown instanceof Error && 'statusCode' in thrown ? Number(thrown.statusCode) : 500;
  const hint = codeOf(thrown) === 'FST_ERR_CTP_INVALID_MEDIA_TYPE' ? '. Send application/json.' : '';
  const { code, message, field } =
    given < 500
      ? new TsrecError(given === 413 ? 'TOO_LARGE' : 'INVALID_REQUEST', messageOf(thrown) + hint)
      : toTsrecError(thrown);
  return { status: given < 500 ? given : (STATUS[code] ?? 500), body: { code, message, field } };
}

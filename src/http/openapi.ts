import { z } from 'zod';
import { VERSION } from '../spec/package.js';
import type { Route } from './api.js';
import { errorSchema } from './errors.js';

function jsonSchema(schema: z.core.$ZodType, io: 'input' | 'output'): Record<string, unknown> {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io, unrepresentable: 'any' });
  return rest;
}

const json = (schema: object): object => ({ 'application/json': { schema } });

function parametersOf({ url, query = {} }: Route): object[] {
  const inPath = [...url.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const inQuery = Object.entries(query).map(([name, field]) => {
    const { description, ...schema } = jsonSchema(field, 'output');
    return { name, in: 'query', description, schema };
  });
  return [...inPath, ...inQuery];
}

function securityOf({ need, method }: Route): object[] {
  if (need === 'nothing') return [];
  const link = need === 'play' || need === 'export' ? [{ signature: [] }] : [];
  return [{ bearer: [] }, ...(method === 'GET' ? [{ token: [] }] : []), ...link];
}

function operationOf(route: Route): object {
  const { summary, body, result = z.unknown() } = route;
  return {
    summary,
    security: securityOf(route),
    parameters: parametersOf(route),
    ...(body && { requestBody: { required: true, content: json(jsonSchema(body, 'input')) } }),
    responses: {
      200: {
        description: 'Success',
        content: typeof result === 'string' ? { [result]: {} } : json(jsonSchema(result, 'output')),
      },
      default: { description: 'Failure', content: json({ $ref: '#/components/schemas/Error' }) },
    },
  };
}

/** An OpenAPI 3.1 document. */
export function describeApi(routes: readonly Route[]): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes.filter(({ summary }) => summary)) {
    const path = route.url.replace(/:(\w+)/g, '{$1}');
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route) };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'tsrec', version: VERSION, license: { name: 'MIT', identifier: 'MIT' } },
    paths,
    components: {
      schemas: { Error: jsonSchema(errorSchema, 'output') },
      securitySchemes: {
        bearer: { type: 'http', scheme: 'bearer' },
        token: { type: 'apiKey', in: 'query', name: 'token' },
        signature: { type: 'apiKey', in: 'query', name: 'signature', description: 'From a signed link.' },
      },
    },
  };
}

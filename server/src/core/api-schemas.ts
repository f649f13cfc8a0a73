import type { Ajv, ErrorObject, ValidateFunction } from 'ajv';
import { schemasJson } from '#api';
import onDemand from '#on-demand';
import { nearest } from '../text/nearest.js';
import { quote } from '../text/quote.js';
import { AJV_OPTIONS } from './ajv-options.js';
import { Refusal } from './refusal.js';

type Schema = Record<string, unknown>;

type Validator = ((data: unknown) => boolean) & Pick<ValidateFunction, 'errors'>;

const api = JSON.parse(schemasJson) as Record<'bodies' | 'queries', Record<string, Schema>>;

export function bodySchema(name: string): Schema {
  const schema = api.bodies[name];
  if (!schema) throw new Error(`openapi.yaml has no schema ${name}`);
  return schema;
}

/** An operation's query parameters as one object, in which an unknown key is an error. */
export function querySchema(operationId: string): Schema {
  const schema = api.queries[operationId];
  if (!schema) throw new Error(`openapi.yaml has no operation ${operationId}`);
  return schema;
}

const NAMES = new Map(Object.entries(api.bodies).map(([name, schema]) => [schema, name]));
let bodies: Ajv | undefined;
let queries: Ajv | undefined;

export function compileSchema(schema: Schema, part = 'body'): ValidateFunction {
  // The build compiles those of the request bodies, so that the first signature does not wait for the compiler.
  const built = onDemand.validators()[NAMES.get(schema) ?? ''];
  if (built) return built;
  // A body is taken as it was written. Only a query, which is all text, has its types coerced.
  bodies ??= new (onDemand.ajv().Ajv)(AJV_OPTIONS);
  queries ??= new (onDemand.ajv().Ajv)({ ...AJV_OPTIONS, coerceTypes: true, useDefaults: true });
  return (part === 'body' ? bodies : queries).compile(schema);
}

/** A validator that is compiled at its first use, so that a cold start waits only for the schemas that it needs. */
export function lazyValidator(schema: Schema, part?: string): Validator {
  let compiled: ValidateFunction | undefined;
  const validate: Validator = (data) => {
    compiled ??= compileSchema(schema, part);
    const isValid = compiled(data);
    validate.errors = compiled.errors;
    return isValid;
  };
  return validate;
}

/** Gives the refusal for a body that fails a schema. */
export function bodyCheck(schema: Schema): (body: unknown) => Refusal | undefined {
  const validate = lazyValidator(schema);
  return (body) => (validate(body) ? undefined : validationRefusal(validate.errors));
}

function describe({ keyword, params, message, parentSchema }: ErrorObject): string {
  if (keyword === 'required') return `lacks "${params.missingProperty}"`;
  if (keyword === 'enum') return `must be one of ${params.allowedValues.join(', ')}`;
  if (keyword !== 'additionalProperties')
    return (message ?? 'is not valid').replace('NOT', 'not').replace('string,array', 'a string or a list of strings');
  const name = String(params.additionalProperty);
  const known = Object.keys(parentSchema?.properties ?? {});
  const meant = nearest(name, known);
  return `has the unknown field ${quote(name, 60)}. ${meant ? `Write "${meant}"` : `The fields are: ${known.join(', ')}`}`;
}

/** Words a validator's first finding. It names the field and never repeats its value. */
export function validationRefusal(errors: readonly ErrorObject[] | null | undefined): Refusal {
  const [error] = errors ?? [];
  if (!error) return new Refusal('invalid_request', 'The request is not valid.');
  const field = error.instancePath.slice(1).replaceAll('/', '.');
  return new Refusal(
    'invalid_request',
    `${field ? `The field ${quote(field, 80)}` : 'The request'} ${describe(error)}.`,
  );
}

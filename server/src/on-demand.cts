// What a server may never need, for code that cannot wait for `import()`. Each would add tens of milliseconds to every
// cold start. This file is CommonJS, since `require` is the one synchronous way that bundlers follow too.

function once<Library>(load: () => Library): () => Library {
  let library: Library | undefined;
  return () => {
    library ??= load();
    return library;
  };
}

export = {
  ajv: once((): typeof import('ajv') => require('ajv')),
  fastify: once((): typeof import('fastify') => require('fastify')),
  pino: once((): typeof import('pino') => require('pino')),
  serializers: once((): typeof import('@fastify/fast-json-stringify-compiler') =>
    require('@fastify/fast-json-stringify-compiler'),
  ),
  smithy: once((): typeof import('@smithy/signature-v4') => require('@smithy/signature-v4')),
  /** Written by build-assets.mjs, by the name of a request body's schema. */
  validators: once((): Record<string, import('ajv').ValidateFunction> => require('./built/validators.cjs')),
};

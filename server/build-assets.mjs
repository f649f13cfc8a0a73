// Finishes the build after tsc: the API description, its validators and the console become modules, and the entry points bundles.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Ajv } from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';
import { build } from 'esbuild';
import { parse } from 'yaml';
import { AJV_OPTIONS } from './dist/core/ajv-options.js';

const here = (path) => new URL(path, import.meta.url);

function writeModule(name, values) {
  mkdirSync(here('dist/built'), { recursive: true });
  const lines = Object.entries(values).map(([key, value]) => `export const ${key} = ${JSON.stringify(value)};\n`);
  writeFileSync(here(`dist/built/${name}.js`), lines.join(''));
}

copyFileSync(here('../openapi.yaml'), here('openapi.yaml'));
const openapiText = readFileSync(here('openapi.yaml'), 'utf8');
const written = parse(openapiText);

function dereference(node) {
  if (Array.isArray(node)) return node.map(dereference);
  if (typeof node !== 'object' || node === null) return node;
  if (!('$ref' in node)) return Object.fromEntries(Object.entries(node).map(([key, item]) => [key, dereference(item)]));
  const [, ...steps] = node.$ref.split('/');
  return dereference(steps.reduce((parent, step) => parent[step], written));
}

/** An operation's query parameters as one object, in which an unknown key is an error. */
function querySchema({ parameters = [] }) {
  const properties = parameters
    .filter((parameter) => parameter.in === 'query')
    .map(({ name, schema }) => schema.properties ?? { [name]: schema });
  return { type: 'object', additionalProperties: false, properties: Object.assign({}, ...properties) };
}

const { paths, components } = dereference(written);
const operations = Object.values(paths)
  .flatMap(Object.values)
  .filter(({ operationId }) => operationId);
const schemas = {
  bodies: components.schemas,
  queries: Object.fromEntries(operations.map((operation) => [operation.operationId, querySchema(operation)])),
};
const { version } = JSON.parse(readFileSync(here('package.json'), 'utf8'));
writeModule('api', { version, openapiText, schemasJson: JSON.stringify(schemas) });

const ajv = new Ajv({ ...AJV_OPTIONS, code: { source: true, lines: true } });
const requests = Object.keys(schemas.bodies).filter((name) => name.endsWith('Request'));
for (const name of requests) ajv.addSchema(schemas.bodies[name], name);
writeFileSync(
  here('dist/built/validators.cjs'),
  standaloneCode(ajv, Object.fromEntries(requests.map((name) => [name, name]))),
);

// Not minified, so that a reviewer can read what the server hands to an auditor's browser.
const { outputFiles, metafile } = await build({
  absWorkingDir: fileURLToPath(here('console/')),
  entryPoints: ['index.html', 'icon.svg', 'main.ts', 'main.css'],
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir: '.',
  allowOverwrite: true,
  write: false,
  metafile: true,
  bundle: true,
  format: 'esm',
  target: 'es2023',
  logLevel: 'warning',
});
const files = Object.fromEntries(outputFiles.map(({ path, text }) => [basename(path), text]));
// The licences of the libraries in the bundle ask that their text goes with each copy.
const libraries = Object.keys(metafile.inputs).flatMap(
  (path) => /.*node_modules\/(@[^/]+\/)?[^/]+\//.exec(path)?.[0] ?? [],
);
for (const folder of new Set(libraries)) {
  const licence = readdirSync(here(`console/${folder}`)).find((name) => /^licen[cs]e/i.test(name));
  files['main.js'] += `\n/*! ${basename(folder)}\n${readFileSync(here(`console/${folder}${licence}`), 'utf8')}*/\n`;
}
writeModule('console', { files });

// Node takes about a millisecond for each module that it loads, and the server has hundreds. So its two entry points
// are replaced by bundles of our own code. Nothing is minified, and no library is taken in.
await build({
  absWorkingDir: fileURLToPath(here('dist/')),
  entryPoints: ['index.js', 'cli/main.js'],
  outdir: '.',
  allowOverwrite: true,
  chunkNames: 'bundled/[name]-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  external: ['#api', '#console', '#on-demand'],
  platform: 'node',
  format: 'esm',
  target: 'node20',
  logLevel: 'warning',
});

// What a function or a command pays when it starts cold. Each figure is a new process.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { importSupport } from '../support/plain-node.mjs';
import { interleave, report } from './figures.mjs';
import { describeRequest, startCountersign } from './sign-setting.mjs';

const { COUNTERSIGN, CSIGN } = await importSupport('command');
const options = {
  cwd: fileURLToPath(new URL('.', import.meta.url)),
  env: { ...process.env, AWS_EC2_METADATA_DISABLED: 'true' },
};

/** The package's entry point is nearly empty. This is the file that `createServer` then imports. */
function wholeServer() {
  const folder = new URL('bundled/', import.meta.resolve('@countersign/server'));
  return new URL(
    readdirSync(folder).find((name) => name.startsWith('start-server-')),
    folder,
  );
}

/** The milliseconds of some code, without Node's own start. */
function inside(code) {
  const script = `const start = performance.now(); ${code}; console.log(performance.now() - start); process.exit();`;
  return () => Number(execFileSync(process.execPath, ['--input-type=module', '--eval', script], options));
}

/** The milliseconds of a whole process. */
function whole(...args) {
  return () => {
    const start = performance.now();
    execFileSync(process.execPath, args, options);
    return performance.now() - start;
  };
}

export async function measureStarts(rounds) {
  const server = await startCountersign(100);
  await server.kill('SIGTERM');
  const request = {
    method: 'POST',
    headers: { authorization: `Bearer ${server.token({ sub: 'user-0' })}`, 'content-type': 'application/json' },
    body: JSON.stringify(describeRequest(0, 0)),
  };
  const firstSignature = `
    const { createServer } = await import('@countersign/server');
    const server = await createServer({ config: ${JSON.stringify(server.configFile)}, log: false });
    const { status } = await server.fetch(new Request('http://127.0.0.1/v1/sign', ${JSON.stringify(request)}));
    if (status !== 200) throw new Error(status)`;
  const jobs = [
    { name: 'fastify', run: inside("await import('fastify')") },
    { name: 'server', run: inside("await import('@countersign/server')") },
    { name: 'whole', run: inside(`await import('@countersign/server'); await import('${wholeServer()}')`) },
    { name: 'first', run: inside(firstSignature) },
    { name: 'commander', run: whole('--input-type=module', '--eval', "import 'commander'") },
    { name: 'countersign', run: whole(COUNTERSIGN, '--help') },
    { name: 'csign', run: whole(CSIGN, '--help') },
  ];
  const times = await interleave(jobs, rounds, ({ run }) => run());
  const ratios = (a, b) => times.map((round) => round[a] / round[b]);
  report('importing the server against importing Fastify', ratios('server', 'fastify'), { most: 2.5 });
  report('the same with all that createServer imports', ratios('whole', 'fastify'), { most: 2.5 });
  report('from the import to the first signature, against the same', ratios('first', 'fastify'));
  report(
    'from the import to the first signature',
    times.map(({ first }) => first),
    { unit: ' ms' },
  );
  report('countersign --help against loading commander', ratios('countersign', 'commander'), { most: 2 });
  report('csign --help against loading commander', ratios('csign', 'commander'), { most: 2 });
}

// Joins the modules that tsc wrote to build/ into one file a thread, in dist/. Loading hundreds of small files in each
// of five threads was a third of the daemon's start.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { bundleInterface } from './bundle-interface.js';
import { compileKernels } from './compile-kernels.js';
import { writeSchemas } from './write-schemas.js';

const ENTRIES = {
  program: 'bin/program.js',
  shard: 'workers/threads/shard.js',
  query: 'workers/threads/query.js',
  'actor-host': 'workers/threads/actor-host.js',
};

/** Plain JavaScript that every start needs. The others have native parts or files of their own, or load on demand. */
const BUNDLED = new Set(['commander', 'croner', 'graphql', 'pino', 'tinyglobby', 'xstate', 'yaml', 'zod']);
const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const external = Object.keys({ ...dependencies, ...optionalDependencies })
  .filter((name) => !BUNDLED.has(name))
  .map((name) => new RegExp(`^${name}(/|$)`));

rmSync('dist', { recursive: true, force: true });
const packages = new Set();
const packageOf = (id) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(id)?.[0];
// Threads share no memory, so shared chunks would only be more files to load.
for (const [name, file] of Object.entries(ENTRIES)) {
  const { output } = await build({
    input: { [name]: join('build', file) },
    platform: 'node',
    external,
    output: { dir: 'dist', chunkFileNames: `${name}/[name].js`, comments: false },
  });
  for (const id of output.flatMap(({ moduleIds }) => moduleIds)) packages.add(packageOf(id));
}
for (const id of await bundleInterface('dist/ui')) packages.add(packageOf(id));
await compileKernels('dist/kernels');
writeSchemas('dist/schemas');
writeFileSync('dist/binnacle.cjs', readFileSync('build/bin/binnacle.cjs'), { mode: 0o755 });

const notices = [...packages].filter(Boolean).map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const texts = readdirSync(folder).filter((file) => /^licen[cs]e/i.test(file));
  return [`${name} ${version} (${license})`, ...texts.map((file) => readFileSync(join(folder, file), 'utf8'))];
});
writeFileSync('dist/THIRD-PARTY-NOTICES.txt', notices.sort().flat().join('\n\n'));

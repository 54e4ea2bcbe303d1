// Compiles the AssemblyScript of kernels/ to WebAssembly, which takes seconds, and so only after a change.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { globSync } from 'tinyglobby';

const MODULES = ['codec', 'known-series', 'points', 'rows', 'snappy', 'windows'];
/** Nothing is allocated, and each instance is given its memory. */
const OPTIONS = ['-O3', '--noAssert', '--runtime', 'stub', '--enable', 'simd', '--importMemory', '--noExportMemory'];
/** It warns of vectors that any file exports, though none leaves its module. */
const QUIET = ['--disableWarning', '112'];

export async function compileKernels(outDir) {
  const inputs = [...globSync('kernels/**/*.ts').sort(), 'package-lock.json', import.meta.filename].filter(existsSync);
  const hash = inputs.reduce((sum, file) => sum.update(readFileSync(file)), createHash('sha256'));
  const compiled = join('build/kernels', hash.digest('hex'));
  if (!MODULES.every((name) => existsSync(join(compiled, `${name}.wasm`)))) {
    rmSync('build/kernels', { recursive: true, force: true });
    const { main } = await import('assemblyscript/asc');
    for (const name of MODULES) {
      const args = [`kernels/${name}.ts`, '--outFile', join(compiled, `${name}.wasm`), ...OPTIONS, ...QUIET];
      const { error } = await main(args, { stderr: process.stderr });
      if (error) throw error;
    }
  }
  cpSync(compiled, outDir, { recursive: true });
}

// Lets `npm start` and `npm test` work on a fresh clone, and after a pull that changed the dependencies.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

// To build a git URL, npm starts a second npm that inherits `--global`, and leaves a link to a temporary folder.
const { _PACOTE_NO_PREPARE_: gitUrl, npm_config_global: global, npm_config_install_links: copies } = process.env;
if (gitUrl && global === 'true' && copies !== 'true') {
  console.error('to install a git URL with --global, add --install-links');
  process.exit(1);
}

const packagesOf = (lockFile) => (existsSync(lockFile) ? JSON.parse(readFileSync(lockFile, 'utf8')).packages : {});

// npm writes its own copy of the lock file as the last step of an install. The files' times would not do: a checkout renews them.
const installed = packagesOf('node_modules/.package-lock.json');
const { '': root, ...locked } = packagesOf('package-lock.json');
// Most optional packages are for other platforms, but the build needs the types of those that we name ourselves.
const ownOptional = Object.keys(root?.optionalDependencies ?? {}).map((name) => `node_modules/${name}`);
const isLacking = ([path, { version, optional }]) =>
  (!optional || ownOptional.includes(path)) && installed[path]?.version !== version;

if (Object.entries(locked).some(isLacking)) {
  // `npm install --global` and `npm pack --dry-run` pass their flags on to this npm, in the environment.
  const here = '--prefix=. --global=false --location=project --dry-run=false';
  execSync(`npm ci ${here} --include=dev --ignore-scripts`, { stdio: ['ignore', process.stderr, process.stderr] });
}

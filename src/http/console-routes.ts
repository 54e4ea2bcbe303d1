/**
 * The routes for consoles, which a query worker renders, and for the scripts and styles that they load.
 * @module
 */

import { createReadStream } from 'node:fs';
import type { Backend } from './backend.js';
import type { Request } from './request.js';
import type { Route } from './router.js';
import { contentTypeOf, fileWithin } from './served-files.js';

/** The first is Prometheus's. The others are where its example libraries, and Debian's, look for their files. */
const ASSET_PATHS = ['/user', '/static', '/classic/static'];

function assetRoutes(folder: string): Route[] {
  const handle: Route['handle'] = async ({ parameters: [path] }: Request) => {
    const { file, size } = await fileWithin(folder, path!, '--web.user-assets');
    const type = contentTypeOf(file);
    const headers = { 'content-type': type, 'content-length': String(size), 'x-content-type-options': 'nosniff' };
    return { status: 200, headers, stream: createReadStream(file) };
  };
  return ASSET_PATHS.map((base) => ({ methods: ['GET'], path: `${base}/*path`, errors: 'text', handle }));
}

export function consoleRoutes(backend: Backend, assetsPath: string | undefined): Route[] {
  const handle: Route['handle'] = ({ parameters: [subject = 'index.html'], search, acceptsGzip, onClientGone }) =>
    backend.query({ route: 'console', subject, search, acceptsGzip, form: undefined }, onClientGone);
  return [
    ...['/consoles/', '/consoles/*path'].map((path): Route => ({ methods: ['GET'], path, errors: 'text', handle })),
    ...(assetsPath === undefined ? [] : assetRoutes(assetsPath)),
  ];
}

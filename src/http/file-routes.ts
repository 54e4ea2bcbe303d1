/**
 * The routes for files, which are streamed between the socket and the disk.
 * @module
 */

import type { FileHandle } from 'node:fs/promises';
import { contentOf, streamOf } from '../disk/transfers.js';
import { formatDigest, parseDigest } from '../fleet/file-names.js';
import { type FileStore, noSuchFile, SHARED } from '../fleet/file-store.js';
import type { Access } from './access.js';
import type { Backend } from './backend.js';
import { type Reply, success } from './reply.js';
import type { Request } from './request.js';
import type { Route } from './router.js';

const pathOf = (request: Request): string => request.parameters.at(-1)!;

async function download({ method }: Request, file: FileHandle | undefined, path: string): Promise<Reply> {
  if (!file) throw noSuchFile(path);
  try {
    // The digest takes a reading of the whole file, so it comes only with the content.
    const { bytes, sha256 } = method === 'HEAD' ? { bytes: (await file.stat()).size } : await contentOf(file);
    const headers = {
      // A browser must never take a device's file for a page of this origin.
      'content-type': 'application/octet-stream',
      'content-disposition': 'attachment',
      'x-content-type-options': 'nosniff',
      'content-length': String(bytes),
      ...(sha256 && { 'content-digest': formatDigest(sha256) }),
    };
    return { status: 200, headers, stream: streamOf(file, bytes).once('close', () => void file.close()) };
  } catch (error) {
    await file.close();
    throw error;
  }
}

export function fileRoutes({ hosts }: Backend, access: Access, files: FileStore): Route[] {
  async function upload(request: Request, owner: string): Promise<Reply> {
    const path = pathOf(request);
    return success({
      path,
      ...(await files.save(owner, path, request.stream(), parseDigest(request.header('content-digest')))),
    });
  }

  function forAdmin(base: string, ownerOf: (request: Request) => Promise<string>): Route[] {
    const route = (
      method: string,
      path: string,
      handle: (request: Request, owner: string) => Promise<Reply>,
    ): Route => ({
      methods: [method],
      path: base + path,
      handle: access.forAdmin(async (request) => handle(request, await ownerOf(request))),
    });
    return [
      route('GET', '', async (_, owner) => success(await files.list(owner))),
      route('GET', '/*path', async (request, owner) =>
        download(request, await files.open(owner, pathOf(request)), pathOf(request)),
      ),
      route('PUT', '/*path', upload),
      route('DELETE', '/*path', (request, owner) => files.remove(owner, pathOf(request)).then(() => success(null))),
    ];
  }

  return [
    ...forAdmin('/api/v1/files', () => Promise.resolve(SHARED)),
    ...forAdmin(
      '/api/v1/devices/:id/files',
      async ({ parameters: [id] }) => (await hosts.of(id!).call('device', [id!])).id,
    ),
    {
      methods: ['PUT'],
      path: '/api/v1/device/files/*path',
      handle: async (request) => upload(request, await access.deviceOf(request)),
    },
    {
      methods: ['GET'],
      path: '/api/v1/device/files/*path',
      async handle(request) {
        const [deviceId, path] = [await access.deviceOf(request), pathOf(request)];
        // A shared file comes first, so that a device cannot put one of its own in the place of what it is sent.
        return download(request, (await files.open(SHARED, path)) ?? (await files.open(deviceId, path)), path);
      },
    },
  ];
}

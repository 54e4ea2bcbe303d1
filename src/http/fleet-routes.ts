/**
 * All the routes that go by tokens, and not by `--web.config.file`. `docs/openapi.yaml` describes them.
 * @module
 */

import type { FileStore } from '../fleet/file-store.js';
import type { Access } from './access.js';
import { appRoutes } from './app-routes.js';
import type { Backend } from './backend.js';
import { chartRoutes } from './chart-routes.js';
import { deviceRoutes } from './device-routes.js';
import { fileRoutes } from './file-routes.js';
import { relayRoutes } from './relay-routes.js';
import type { Route } from './router.js';
import { sessionRoutes } from './session-routes.js';
import { workflowRoutes } from './workflow-routes.js';

export const fleetRoutes = (backend: Backend, access: Access, files: FileStore): Route[] => [
  ...sessionRoutes(access),
  ...chartRoutes(backend, access),
  ...deviceRoutes(backend, access, files),
  ...fileRoutes(backend, access, files),
  ...workflowRoutes(backend, access),
  ...relayRoutes(backend, access),
  ...appRoutes(backend, access),
];

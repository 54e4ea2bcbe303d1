import { createRequire } from 'node:module';

export const VERSION = (createRequire(import.meta.url)('#package.json') as { version: string }).version;

/** The release of Prometheus whose behaviour Binnacle follows. Clients such as Grafana pick features by it. */
export const PROMETHEUS_VERSION = '3.14.0';

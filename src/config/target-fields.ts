/**
 * The keys that a scrape job and a set of Alertmanagers share: where their targets are, and how to reach them.
 * @module
 */

import * as z from 'zod';
import { labelMap, unsupported } from './fields.js';

const DISCOVERY_KINDS = `aws azure consul digitalocean dns docker dockerswarm ec2 eureka file gce hetzner http ionos
  kubernetes kuma lightsail linode marathon nerve nomad openstack ovhcloud puppetdb scaleway serverset stackit triton
  uyuni vultr`.split(/\s+/);

const staticConfig = z.strictObject({
  targets: z.array(z.string()).default([]),
  labels: labelMap.default({}),
});

export const targetFields = {
  scheme: z.enum(['http', 'https']).default('http'),
  static_configs: z.array(staticConfig).default([]),
  ...unsupported(
    DISCOVERY_KINDS.map((kind) => `${kind}_sd_configs`),
    'list the targets under static_configs',
  ),
  ...unsupported(
    ['basic_auth', 'authorization', 'bearer_token', 'bearer_token_file', 'oauth2', 'tls_config', 'proxy_url'],
    'go through a local proxy that adds it',
  ),
};

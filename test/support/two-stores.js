// What Binnacle and Prometheus both store, for tests in which each reads the other.
import { needsPrograms } from './processes.js';
import { STALE } from './remote-write.js';

export const PEER = needsPrograms('prometheus');
export const PEER_FLAGS = ['--web.enable-remote-write-receiver', '--enable-feature=native-histograms'];
export const NOW_MS = Math.floor(Date.now() / 1000) * 1000;
export const HISTOGRAM = { count: 3, sum: 1.5, offset: -2, buckets: [1, 0, 2] };

export const series = (name, labels, values) => ({
  labels: { __name__: name, ...labels },
  samples: values.map((value, i) => [NOW_MS - 1000 * (values.length - i), value]),
});
export const SERIES = [
  series('hits', { path: 'a"\\\n' }, [1, 2, 4, 8]),
  series('hits', { path: 'ü', instance: 'own', site: 'own' }, [0, 0, 1, 1e21]),
  series('ended', {}, [1, STALE]),
  series('wait', {}, [HISTOGRAM]),
];
export const NORTH = { external_labels: { site: 'north' } };
export const AT = { time: NOW_MS / 1000 };

#!/usr/bin/env node
/**
 * The `binnacle` command. It is CommonJS because loading any ES module starts libuv's threads, and fixes their number.
 * @module
 */

import os = require('node:os');

// Each commit holds one of those threads through its sync, and the default four would make shards wait in turn.
process.env.UV_THREADPOOL_SIZE ??= String(Math.min(4 + os.availableParallelism(), 16));

void import('./program.js');

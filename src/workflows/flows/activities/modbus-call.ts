/**
 * Makes one request of a Modbus TCP server.
 * @module
 */

import { once } from 'node:events';
import { Socket } from 'node:net';
import modbus from 'jsmodbus';
import { MAX_INTERVAL_MS } from '../../../config/fields.js';
import { messageOf } from '../../../model/errors.js';
import { SerialQueue } from '../../../model/serial.js';
import type { Result } from '../execution.js';
import { failure } from './answers.js';
import type { ModbusRequest } from './modbus-data.js';

/** The largest frame has 260. */
const MAX_ANSWER_BYTES = 1024;

const EXCEPTIONS: Readonly<Record<number, string>> = {
  1: 'IllegalFunction',
  2: 'IllegalDataAddress',
  3: 'IllegalDataValue',
  4: 'ServerDeviceFailure',
  5: 'Acknowledge',
  6: 'ServerDeviceBusy',
  8: 'MemoryParityError',
  10: 'GatewayPathUnavailable',
  11: 'GatewayTargetFailedToRespond',
};

/** Many servers take one connection at a time. */
const queues = new Map<string, SerialQueue>();

/** The library reads answers in a listener, where a malformed one would end the thread, and gathers bytes without end. */
class GuardedSocket extends Socket {
  override emit(event: string, ...args: unknown[]): boolean {
    try {
      if (event === 'data' && this.bytesRead > MAX_ANSWER_BYTES) throw new Error('too long');
      return super.emit(event, ...args);
    } catch (error) {
      if (event !== 'data') throw error;
      this.destroy(new Error('its answer is not Modbus'));
      return true;
    }
  }
}

async function ask(
  client: modbus.ModbusTCPClient,
  { function: name, address, count, values }: ModbusRequest,
): Promise<number[] | null> {
  if (name === 'WriteSingleCoil') await client.writeSingleCoil(address, values[0] === 1);
  else if (name === 'WriteSingleRegister') await client.writeSingleRegister(address, values[0]!);
  else if (name === 'WriteMultipleRegisters') await client.writeMultipleRegisters(address, [...values]);
  else {
    const method = `r${name.slice(1)}` as Uncapitalize<typeof name>;
    const read = Array.from((await client[method](address, count)).response.body.valuesAsArray as number[], Number);
    if (read.length < count) throw new Error(`it gave ${read.length} values for ${count}`);
    return read.slice(0, count);
  }
  return null;
}

async function exchange(request: ModbusRequest, server: string, signal: AbortSignal): Promise<Result> {
  const socket = new GuardedSocket({ signal });
  // The run's own deadline ends the wait.
  const client = new modbus.client.TCP(socket, request.unit, MAX_INTERVAL_MS);
  socket.on('error', () => {});
  try {
    signal.throwIfAborted();
    await once(socket.connect(request.server.port, request.server.host), 'connect');
    return { output: await ask(client, request) };
  } catch (error) {
    const { message, response } = error as { message: string; response?: { body: { code?: number } } };
    const code = response?.body.code;
    if (code === undefined)
      return failure('Modbus.Unreachable', `the request to ${server} failed: ${messageOf(socket.errored ?? message)}`);
    return failure(`Modbus.${EXCEPTIONS[code] ?? code}`, `${server} answered with exception ${code}`);
  } finally {
    socket.destroy();
  }
}

export async function callModbus(request: ModbusRequest, signal: AbortSignal): Promise<Result> {
  const server = `${request.server.host}:${request.server.port}`;
  const queue = queues.get(server) ?? new SerialQueue();
  queues.set(server, queue);
  const result = await queue.run(() => exchange(request, server, signal));
  if (queue.size === 0) queues.delete(server);
  return result;
}

/**
 * Values as Modbus holds them: the high byte and the high word first.
 * @module
 */

import { badData, excerpt } from '../../../model/errors.js';
import { textOf } from '../../../model/json-text.js';
import { type Json, own } from '../../../model/json.js';
import type { ListenAddress } from '../../../model/listening.js';
import { readAs } from '../../../tdm/data.js';
import type { Scope } from '../../../tdm/expressions/evaluate.js';
import { fill } from '../../../tdm/expressions/templates.js';
import { shown } from '../../../tdm/expressions/values.js';
import type { DataType, ModbusFunction, Operation } from '../../../tdm/flow.js';
import type { FlowSettings } from '../settings.js';

export interface ModbusRequest {
  readonly type: 'modbus';
  readonly server: ListenAddress;
  readonly unit: number;
  readonly function: ModbusFunction;
  readonly address: number;
  readonly count: number;
  /** The registers to write, or the coil. */
  readonly values: readonly number[];
}

/** The most that one request of each kind may carry. */
const MAX_COUNTS: Readonly<Record<ModbusFunction, number>> = {
  ReadCoils: 2000,
  ReadDiscreteInputs: 2000,
  ReadHoldingRegisters: 125,
  ReadInputRegisters: 125,
  WriteSingleCoil: 1,
  WriteSingleRegister: 1,
  WriteMultipleRegisters: 123,
};

const isOfBits = (name: ModbusFunction): boolean => !name.includes('Register');

const bitsOf = (type: DataType | undefined): number => Number(/\d+/.exec(type?.base ?? '')?.[0] ?? 16);

function wholeNumber(value: Json, name: string, least: number, most: number): number {
  const number = readAs(value, { base: 'float64' });
  if (typeof number === 'number' && Number.isInteger(number) && number >= least && number <= most) return number;
  throw badData(`${name} must be a whole number from ${least} to ${most}, not ${shown(value)}`);
}

const numberFor = (value: Json, type: DataType | undefined): Json =>
  typeof value === 'boolean' ? Number(value) : (own(type?.members, textOf(value)) ?? value);

function encode(given: Json, type: DataType | undefined, name: string): Buffer {
  if (type?.base === 'string' && typeof given === 'string')
    return Buffer.from(given.padEnd(given.length + (Buffer.byteLength(given) % 2), '\0'));
  const [value, bits] = [numberFor(given, type), bitsOf(type)];
  const bytes = Buffer.alloc(8);
  if (type?.base.startsWith('float') && typeof value === 'number')
    return bytes.subarray(0, bits === 32 ? bytes.writeFloatBE(value) : bytes.writeDoubleBE(value));
  const least = type?.base.startsWith('int') ? -(2 ** (bits - 1)) : 0;
  const whole = wholeNumber(
    value,
    name,
    Math.max(least, Number.MIN_SAFE_INTEGER),
    Math.min(least + 2 ** bits - 1, Number.MAX_SAFE_INTEGER),
  );
  bytes.writeBigInt64BE(BigInt(whole));
  return bytes.subarray(8 - bits / 8);
}

function toWrite(
  { function: name, params }: Extract<Operation, { type: 'modbus' }>,
  values: readonly [string, Json][],
): number[] {
  if (name === 'WriteSingleCoil') {
    const value = numberFor(values[0]![1], params[0]!.type);
    if (typeof value !== 'number')
      throw badData(`${values[0]![0]} must be true, false or a number, not ${shown(value)}`);
    return [Number(value !== 0)];
  }
  const bytes = Buffer.concat(values.map(([field, value], i) => encode(value, params[i]!.type, field)));
  return Array.from({ length: Math.ceil(bytes.length / 2) }, (_, i) => bytes[2 * i]! * 256 + (bytes[2 * i + 1] ?? 0));
}

export function modbusRequest(
  operation: Extract<Operation, { type: 'modbus' }>,
  values: readonly [string, Json][],
  scope: Scope,
  thing: string,
  settings: FlowSettings,
): ModbusRequest {
  const [name, server] = [operation.function, own(settings.things, thing)?.modbus];
  if (!server)
    throw badData(`the thing ${excerpt(thing)} has no address; give it modbus: host:port under flows.things`);
  const written = name.startsWith('Write') ? toWrite(operation, values) : undefined;
  const needed = written?.length ?? (isOfBits(name) ? 1 : Math.ceil(bitsOf(operation.reply) / 16));
  const count = wholeNumber(fill(operation.count, scope) ?? needed, `the count of ${name}`, 1, MAX_COUNTS[name]);
  if (needed > count) throw badData(`the values need ${needed} registers, and the request has ${count}`);
  return {
    type: 'modbus',
    server,
    unit: wholeNumber(fill(operation.serverId, scope), 'serverId', 0, 255),
    function: name,
    address: wholeNumber(fill(operation.address, scope), 'Address', 0, 65_536 - count),
    count,
    values: written ? Array.from({ length: count }, (_, i) => written[i] ?? 0) : [],
  };
}

/** A whole number beyond 2^53 is given as its digits, and a float that is not finite as null. */
function decode(bytes: Buffer, type: DataType | undefined): Json {
  if (type?.base.startsWith('float')) {
    const float = bytes.length === 4 ? bytes.readFloatBE() : bytes.readDoubleBE();
    return Number.isFinite(float) ? float : null;
  }
  const unsigned = BigInt(`0x${bytes.toString('hex')}`);
  const whole = type?.base.startsWith('int') ? BigInt.asIntN(8 * bytes.length, unsigned) : unsigned;
  if (type?.base === 'boolean') return whole !== 0n;
  return Number.isSafeInteger(Number(whole)) ? readAs(Number(whole), type) : String(whole);
}

/** More coils or registers than one value takes give a list. */
export function decodeModbus(name: ModbusFunction, read: readonly number[], type: DataType | undefined): Json {
  const bytes = Buffer.from(read.flatMap((register) => [register >> 8, register & 0xff]));
  if (!isOfBits(name) && type?.base === 'string') return bytes.toString().replace(/\0[^]*/, '');
  const size = bitsOf(type) / 8;
  const values = isOfBits(name)
    ? read.map((bit) => readAs(bit, type ?? { base: 'boolean' }))
    : Array.from({ length: Math.floor(bytes.length / size) }, (_, i) =>
        decode(bytes.subarray(i * size, (i + 1) * size), type),
      );
  return values.length === 1 || read.length === 1 ? values[0]! : values;
}

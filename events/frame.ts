// The envelope of everything that gridlog sends or stores. docs/format.md has the byte diagram.
import { randomBytes } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { InputError } from './errors.js';

export const MAGIC = Buffer.from([0xf7, 0x47, 0x4c, 0x47]);
export const FORMAT_VERSION = 1;
export const HEADER_BYTES = 40;
export const MAX_FRAME_BYTES = 1024 * 1024;

export const FrameKind = {
  events: 0,
  ack: 1,
  hello: 2,
  activations: 3,
  tick: 4,
  settings: 5,
  flush: 6,
  token: 7,
  refusal: 8,
  baseline: 9,
  alert: 10,
  relay: 11,
  pulse: 12,
} as const;

/** The tag that begins each record of an events frame. An event's tag is `firstEvent` plus its type's number. */
export const Tag = { time: 0, shape: 1, scope: 2, type: 3, firstEvent: 16 } as const;
export const NO_PARENT = 0xffff;

const AT = { checksum: 4, version: 8, kind: 9, age: 10, length: 12, stream: 16, sequence: 32 };
export const NO_STREAM = '0'.repeat(32);

export interface Frame {
  readonly version: number;
  readonly kind: number;
  /** Seconds for which its events had been held when it was sent on, up to 65,535. */
  readonly age: number;
  /** 32 hexadecimal digits. */
  readonly stream: string;
  readonly sequence: number;
  readonly payload: Buffer;
  /** The whole frame, header included. */
  readonly bytes: Buffer;
}

export function newStreamId(): string {
  return randomBytes(16).toString('hex');
}

/** Fills in the header of a frame whose payload is in place. */
export function sealFrame(bytes: Buffer, kind: number, stream: string, sequence: number, age = 0): Buffer {
  bytes.fill(0, 0, HEADER_BYTES).set(MAGIC);
  bytes[AT.version] = FORMAT_VERSION;
  bytes[AT.kind] = kind;
  bytes.writeUInt16LE(Math.max(0, Math.min(Math.floor(age), 0xffff)) || 0, AT.age);
  bytes.writeUInt32LE(bytes.length - HEADER_BYTES, AT.length);
  bytes.write(stream, AT.stream, 16, 'hex');
  bytes.writeBigUInt64LE(BigInt(sequence), AT.sequence);
  bytes.writeUInt32LE(crc32(bytes.subarray(AT.version)), AT.checksum);
  return bytes;
}

export function ackFrame({ stream, sequence }: Frame): Buffer {
  return sealFrame(Buffer.alloc(HEADER_BYTES), FrameKind.ack, stream, sequence);
}

/** The kinds other than events and acknowledgements carry JSON. */
export function jsonFrame(kind: number, message: unknown, stream = NO_STREAM): Buffer {
  return sealFrame(Buffer.concat([Buffer.alloc(HEADER_BYTES), Buffer.from(JSON.stringify(message))]), kind, stream, 0);
}

export function jsonOf(frame: Frame): unknown {
  return JSON.parse(frame.payload.toString());
}

/** The size that the header at `at` claims for its frame. */
export function frameSize(bytes: Buffer, at: number): number {
  return HEADER_BYTES + bytes.readUInt32LE(at + AT.length);
}

export function checksumHolds(bytes: Buffer): boolean {
  return crc32(bytes.subarray(AT.version)) === bytes.readUInt32LE(AT.checksum);
}

export function openFrame(bytes: Buffer): Frame {
  return {
    version: bytes[AT.version],
    kind: bytes[AT.kind],
    age: bytes.readUInt16LE(AT.age),
    stream: bytes.toString('hex', AT.stream, AT.sequence),
    sequence: Number(bytes.readBigUInt64LE(AT.sequence)),
    payload: bytes.subarray(HEADER_BYTES),
    bytes,
  };
}

/** For bytes that should be one frame, no more and no less. */
export function wholeFrame(bytes: Buffer): Frame {
  if (bytes.length < HEADER_BYTES || !bytes.subarray(0, MAGIC.length).equals(MAGIC))
    throw new InputError('it is not a gridlog frame');
  if (frameSize(bytes, 0) !== bytes.length || !checksumHolds(bytes)) throw new InputError('the frame is damaged');
  if (bytes[AT.version] !== FORMAT_VERSION)
    throw new InputError(`the frame is in version ${bytes[AT.version]}; upgrade gridlog`);
  return openFrame(bytes);
}

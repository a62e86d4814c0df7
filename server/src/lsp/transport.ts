/** The connection to the client. It refuses damaged and untimely messages before any handler sees them. */
import type { Readable } from 'node:stream';
import {
  AbstractMessageReader,
  createConnection,
  Disposable,
  ErrorCodes,
  IPCMessageReader,
  IPCMessageWriter,
  Message,
  StreamMessageWriter,
  type Connection,
  type DataCallback,
  type MessageStrategy,
  type MessageWriter,
  type NotificationMessage,
  type ResponseMessage,
} from 'vscode-languageserver/node';

const HEADER_END = '\r\n\r\n';
/** Far above any file that the analysis reads; a greater length is a damaged header. */
const LONGEST_MESSAGE = 256 * 1024 * 1024;
const LONGEST_HEADER = 8 * 1024;
const EXIT: NotificationMessage = { jsonrpc: '2.0', method: 'exit' };

/** `isInitialized` tells whether an `initialize` has succeeded; after one that failed, the client may send another. */
export function connect(isInitialized: () => boolean): Connection {
  if (process.argv.includes('--node-ipc')) {
    const writer = new IPCMessageWriter(process);
    process.on('disconnect', () => process.exit(1));
    return createConnection(new IPCMessageReader(process), writer, {
      messageStrategy: lifeCycle(writer, isInitialized),
    });
  }
  const writer = new StreamMessageWriter(process.stdout);
  process.stdout.on('error', () => process.exit(1));
  return createConnection(new FrameReader(process.stdin, writer), writer, {
    messageStrategy: lifeCycle(writer, isInitialized),
  });
}

function refuse(writer: MessageWriter, id: ResponseMessage['id'], code: number, message: string): void {
  const response: ResponseMessage = { jsonrpc: '2.0', id, error: { code, message } };
  writer.write(response).catch(() => process.exit(1));
}

/** Lets requests through only between `initialize` and `shutdown`. */
function lifeCycle(writer: MessageWriter, isInitialized: () => boolean): MessageStrategy {
  let shutDown = false;
  return {
    handleMessage(message, next) {
      const state = shutDown ? 'shut down' : isInitialized() ? 'running' : 'new';
      if (Message.isNotification(message) && state !== 'running' && message.method !== 'exit') return undefined;
      if (!Message.isRequest(message)) return next(message);
      if (state === 'new' && message.method !== 'initialize') {
        return refuse(writer, message.id, ErrorCodes.ServerNotInitialized, 'The first request must be initialize.');
      }
      if (state === 'shut down' || (state === 'running' && message.method === 'initialize')) {
        return refuse(writer, message.id, ErrorCodes.InvalidRequest, `The server is already ${state}.`);
      }
      shutDown = message.method === 'shutdown';
      return next(message);
    },
  };
}

/** The library's reader never finds the next message after one damaged header, and tells the client nothing. */
class FrameReader extends AbstractMessageReader {
  private chunks: Buffer[] = [];
  private size = 0;
  private bodyLength?: number;

  constructor(
    private readonly input: Readable,
    private readonly writer: MessageWriter,
  ) {
    super();
  }

  listen(deliver: DataCallback): Disposable {
    this.input.on('data', (chunk: Buffer) => {
      this.chunks.push(chunk);
      this.size += chunk.length;
      while (this.bodyLength === undefined ? this.readHeader() : this.readBody(this.bodyLength, deliver));
    });
    // The client is gone. Exiting through the queue lets a `shutdown` that is still in it count.
    for (const event of ['end', 'error']) this.input.on(event, () => deliver(EXIT));
    return Disposable.create(() => this.input.pause());
  }

  private readHeader(): boolean {
    const data = this.buffered();
    const end = data.indexOf(HEADER_END);
    if (end < 0) {
      this.keep(data.subarray(-LONGEST_HEADER));
      return false;
    }
    // Whatever precedes the field is the rest of a damaged message.
    const header = data.toString('latin1', Math.max(0, end - LONGEST_HEADER), end);
    const length = Number([...header.matchAll(/content-length: *(\d+) *(?:\r\n|$)/gi)].at(-1)?.[1]);
    if (length <= LONGEST_MESSAGE) this.bodyLength = length;
    else refuse(this.writer, null, ErrorCodes.ParseError, 'A message has no usable Content-Length header.');
    this.keep(data.subarray(end + HEADER_END.length));
    return true;
  }

  private readBody(length: number, deliver: DataCallback): boolean {
    if (this.size < length) return false;
    const data = this.buffered();
    this.bodyLength = undefined;
    let message: unknown;
    try {
      message = JSON.parse(data.toString('utf8', 0, length));
    } catch {
      refuse(this.writer, null, ErrorCodes.ParseError, 'A message is not JSON, or its Content-Length is wrong.');
      // Too great a length has swallowed the next header, so look for it from the start of the body.
      this.keep(data);
      return true;
    }
    this.keep(data.subarray(length));
    if (isMessage(message)) deliver(message);
    else refuse(this.writer, null, ErrorCodes.InvalidRequest, 'A message is no request, response or notification.');
    return true;
  }

  private buffered(): Buffer {
    const [first] = this.chunks;
    return first && this.chunks.length === 1 ? first : Buffer.concat(this.chunks);
  }

  private keep(rest: Buffer): void {
    this.chunks = rest.length > 0 ? [rest] : [];
    this.size = rest.length;
  }
}

function isMessage(value: unknown): value is Message {
  if (typeof value !== 'object' || value === null) return false;
  const identified = 'id' in value && (typeof value.id === 'number' || typeof value.id === 'string');
  if (!('method' in value)) return identified || 'error' in value;
  // The library reads a cancellation's parameters before any handler could guard it.
  if (value.method === '$/cancelRequest') return 'params' in value && value.params instanceof Object;
  return typeof value.method === 'string' && (identified || !('id' in value));
}

/** Counts the edits on their way to the analysis thread. It lies in shared memory, as a thread that works reads no messages. */
export class WaitingEdits {
  private readonly count: Int32Array;

  constructor(readonly memory = new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)) {
    this.count = new Int32Array(memory);
  }

  readonly any = (): boolean => Atomics.load(this.count, 0) > 0;

  add(): void {
    Atomics.add(this.count, 0, 1);
  }

  take(): void {
    Atomics.sub(this.count, 0, 1);
  }
}

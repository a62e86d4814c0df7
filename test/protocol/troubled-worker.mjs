// Loaded into the server by a test. The analysis thread dies, or hangs, when it is sent a text that says so.
// It goes on when that file no longer does.
import { Worker } from 'node:worker_threads';

const post = Worker.prototype.postMessage;
const silenced = new WeakSet();
let held;
let diedOnce = false;

Worker.prototype.postMessage = function (message) {
  const text = message.params?.document?.text ?? '';
  if (text.includes('# the thread always dies') || (text.includes('# the thread dies once') && !diedOnce)) {
    diedOnce = true;
    silenced.add(this);
    void this.terminate();
  }
  if (silenced.has(this)) return;
  const path = message.params?.document?.path;
  if (text.includes('# the thread hangs')) held ??= { path, messages: [] };
  else if (held && held.path === path) {
    for (const earlier of held.messages) post.call(this, earlier);
    held = undefined;
  }
  if (held) held.messages.push(message);
  else post.call(this, message);
};

// Loaded into the server by a test. The analysis thread dies, or hangs for good, when it is sent a text that says so.
import { Worker } from 'node:worker_threads';

const post = Worker.prototype.postMessage;
const silenced = new WeakSet();
let diedOnce = false;

Worker.prototype.postMessage = function (message) {
  const text = message.params?.document?.text ?? '';
  if (text.includes('# the thread always dies') || (text.includes('# the thread dies once') && !diedOnce)) {
    diedOnce = true;
    silenced.add(this);
    void this.terminate();
  }
  if (text.includes('# the thread hangs')) silenced.add(this);
  if (!silenced.has(this)) post.call(this, message);
};

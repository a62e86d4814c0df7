/** The analysis thread. It holds every workspace, so that the protocol's thread is always free to answer. */
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import { createMessageConnection, PortMessageReader, PortMessageWriter } from 'vscode-languageserver/node';
import { setV8Flags } from '../../host/v8-flags';
import { loadPythonParser } from '../../syntax/python';
import { answerRequests } from './requests';
import { Scheduler } from './scheduler';
import { CHANGE } from '../channel';
import { WaitingEdits } from '../waiting-edits';

async function serve(port: MessagePort, edits: WaitingEdits): Promise<void> {
  setV8Flags();
  // Messages wait in the port until something listens.
  const parser = await loadPythonParser();
  const channel = createMessageConnection(new PortMessageReader(port), new PortMessageWriter(port));
  const scheduler = new Scheduler(channel, parser, edits);
  channel.onNotification(CHANGE, (change) => {
    try {
      scheduler.apply(change);
    } catch (error) {
      // The connection would swallow it and leave a half-applied change. A new thread starts clean.
      process.nextTick(() => {
        throw error;
      });
    }
  });
  answerRequests(channel, scheduler);
  channel.listen();
}

if (parentPort && workerData instanceof SharedArrayBuffer) void serve(parentPort, new WaitingEdits(workerData));

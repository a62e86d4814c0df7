import assert from 'node:assert/strict';
import { ProgressLine } from '../../server/src/cli/progress';

describe('progress', () => {
  function shown(redraws: boolean, times: number[]): string {
    let [text, now] = ['', 0];
    const line = new ProgressLine({ redraws, write: (more) => (text += more) }, () => now);
    for (now of times) line.update(() => ({ phase: 'entry points', done: now / 1000, total: 99 }));
    line.clear();
    return text;
  }

  it('is not shown on a short run', () => assert.equal(shown(true, [100, 900]), ''));

  it('is redrawn and then cleared on a terminal', () => {
    assert.equal(shown(true, [1000, 1010]), '\r\x1b[KAnalysing entry points: 1 of 99\r\x1b[K');
  });

  it('is an occasional plain line in a log', () => {
    assert.equal(shown(false, [5000, 11_000, 12_000]), 'Analysing entry points: 11 of 99\n');
  });
});

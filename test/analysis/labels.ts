/**
 * Expectations written in the code itself:
 *
 *     # expect: RULE               must be reported, as an error or a warning
 *     # error: RULE                must be reported with this severity; also `warning` and `note`
 *     # warning: RULE "some text"  and its message must hold the text
 *     # ok: RULE                   a look-alike that must not be reported
 *
 * In a template the label is a `{# ... #}` comment. No other line may be reported.
 */
import assert from 'node:assert/strict';
import { analyse, type Files, shortPath } from './fixture';

const LABEL = /[ \t]*(?:\{# |#+ )(expect|error|warning|note|ok): ([a-z-]+)(?: "([^"\n]*)")?(?: #\}|$)/gm;

function withoutLabels(files: Files): Files {
  return Object.fromEntries(Object.entries(files).map(([name, text]) => [name, text.replace(LABEL, '')]));
}

export function labelsOf(files: Files) {
  return Object.entries(files).flatMap(([name, text]) =>
    [...text.matchAll(LABEL)].map((match) => ({
      kind: match[1],
      place: `${name}:${text.slice(0, match.index).split('\n').length} ${match[2]}`,
      message: match[3],
    })),
  );
}

export async function assertLabels(files: Files) {
  const workspace = await analyse(withoutLabels(files));
  const labels = labelsOf(files).filter((label) => label.kind !== 'ok');
  const found = workspace.findings().map((finding) => {
    const place = `${shortPath(finding.file)}:${finding.range.start.line + 1} ${finding.rule}`;
    const label = labels.find((candidate) => candidate.place === place);
    const agrees = label?.kind === finding.severity || (label?.kind === 'expect' && finding.severity !== 'note');
    return agrees && finding.message.includes(label.message ?? '')
      ? place
      : `${place} ${finding.severity}: ${finding.message}`;
  });
  assert.deepEqual([...new Set(found)].sort(), labels.map((label) => label.place).sort());
  const trouble = workspace.problems().filter((problem) => problem.kind === 'failure' || problem.kind === 'syntax');
  assert.deepEqual(trouble, []);
  return workspace;
}

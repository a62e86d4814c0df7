/**
 * Version 0.1.0 analysed the projects below a folder as one, and named modules that then clashed by their paths from that
 * folder. Its fingerprints hold those names, and code scanning still knows them.
 */
import { textFingerprintAs } from '../analysis/fingerprints';
import { groupBy } from '../analysis/grouping';
import { PACKAGE_MARK } from '../project/marks';
import { childOf, parentOf, relativeTo, upwardsFrom } from '../project/paths';
import type { Project } from './projects';
import type { Report } from './report';

export interface Checked {
  readonly project: Project;
  readonly report: Report;
}

function dotted(folder: string, file: string): string {
  return relativeTo(folder, file)
    .replace(/\/?__init__\.py$|\.py$/, '')
    .replaceAll('/', '.');
}

/** The name of each file as a module: from its top package or, where that clashes, from the root. */
function moduleNames(root: string, files: readonly string[]): Map<string, string> {
  const all = new Set(files.filter((file) => file.endsWith('.py')));
  const importRoot = (file: string): string =>
    upwardsFrom(parentOf(file)).find((folder) => !all.has(childOf(folder, PACKAGE_MARK))) ?? root;
  return new Map(
    [...groupBy(all, (file) => [dotted(importRoot(file), file)])].flatMap(([name, bearers]) =>
      bearers.map((file) => [file, bearers.length > 1 ? dotted(root, file) : name]),
    ),
  );
}

function renamed({ project, report }: Checked, earlier: ReadonlyMap<string, string>): Report {
  const modules = new Map(
    [...moduleNames(project.root, report.files)].map(([file, name]) => [name, earlier.get(file)]),
  );
  const rename = (entry: string): string => {
    const prefixes = entry.split('.').map((_, index, parts) => parts.slice(0, index).join('.'));
    const module = prefixes.findLast((prefix) => modules.has(prefix)) ?? '';
    return (modules.get(module) ?? module) + entry.slice(module.length);
  };
  const findings = report.findings.map((finding) => ({
    ...finding,
    flows: finding.flows.map((flow) => ({ ...flow, textFingerprint: textFingerprintAs(rename, finding.rule, flow) })),
  }));
  return { ...report, findings };
}

export function withEarlierFingerprints(all: readonly Checked[]): Report[] {
  return [...groupBy(all, ({ project }) => [project.within ?? project.root])].flatMap(([root, group]) => {
    if (!group.some(({ project }) => project.within)) return group.map(({ report }) => report);
    const earlier = moduleNames(
      root,
      group.flatMap(({ report }) => report.files),
    );
    return group.map((checked) => renamed(checked, earlier));
  });
}

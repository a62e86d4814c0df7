/**
 * A module's name depends on the files that are analysed with it, and version 0.1.0 chose those differently: it took the
 * projects below a folder as one, checked a file within the nearest service, and read no module that discovery passes over.
 * Its fingerprints hold the names that came of that.
 */
import { textFingerprintAs } from '../analysis/fingerprints';
import { moduleNames } from '../analysis/module-names';
import { kindOf, nodeDisk } from '../host/disk';
import { enclosingFolders, has } from '../host/repository';
import { configuredRoot, folderOf, rootOf } from '../host/roots';
import { discoverFiles } from '../project/discovery';
import { marksProject } from '../project/marks';
import { isWithin, upwardsFrom } from '../project/paths';
import { memoized } from '../taint/memoized';
import type { PythonParser } from '../syntax/python';
import type { Project } from './projects';
import type { Report } from './report';

export interface Checked {
  readonly project: Project;
  readonly report: Report;
}

type Names = ReadonlyMap<string, string>;

/** The part of a project that version 0.1.0 read for one PATH. */
function earlierRoot({ root }: Project, target: string): string {
  if (target === root || configuredRoot(target) !== undefined) return root;
  const folders = kindOf(target) === 'file' ? enclosingFolders(nodeDisk, folderOf(target)) : [];
  const nearest = folders.find((folder) => marksProject((name) => has(nodeDisk, folder, name))) ?? rootOf(target);
  return isWithin(root, nearest) ? nearest : root;
}

function earlierNames(project: Project, parser: PythonParser): Names {
  const roots = project.targets.map((target) => earlierRoot(project, target));
  const root = upwardsFrom(roots[0] ?? project.root).find((folder) => roots.every((each) => isWithin(folder, each)));
  const config = { ...project.config, layout: undefined };
  const files = discoverFiles(nodeDisk, project.root, config).files.filter(
    (file) => file.endsWith('.py') && roots.some((each) => isWithin(each, file)),
  );
  return moduleNames({ root: root ?? project.root, config, disk: nodeDisk, parser }, files);
}

function renamed(report: Report, current: Names, earlier: Names): Report {
  const modules = new Map([...current].map(([file, name]) => [name, earlier.get(file)]));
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

export function withEarlierFingerprints(all: readonly Checked[], parser: PythonParser): Report[] {
  const namesIn = memoized((project: Project) => earlierNames(project, parser));
  return all.map(({ project, report }) => {
    if (report.findings.length === 0) return report;
    const { root, config, within = project } = project;
    return renamed(report, moduleNames({ root, config, disk: nodeDisk, parser }, report.files), namesIn(within));
  });
}

import { confine } from '../project/boundary';
import { Recorder } from '../project/dependencies';
import { Modules } from '../project/modules';
import { SourceFiles } from '../project/source-files';
import { StartUpIndex } from '../project/start-up-index';
import { TextIndex } from '../project/text-index';
import { searchPathsOf } from './program';
import type { WorkspaceOptions } from './workspace';

/** The name that each file has as a module in a workspace of just these files. Nothing is evaluated. */
export function moduleNames(
  { root, config, disk, parser }: WorkspaceOptions,
  files: readonly string[],
): Map<string, string> {
  const recorder = new Recorder();
  const sources = new SourceFiles(confine(disk, config.boundary), parser, recorder);
  const index = new StartUpIndex(files, new TextIndex(sources, recorder), sources, recorder);
  const modules = new Modules(searchPathsOf(root, config), sources, index);
  return new Map(files.map((file) => [file, modules.ofFile(file).name]));
}

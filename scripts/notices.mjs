// The licence texts that must travel with the packages whose code is in dist/.
import { readdir, readFile } from 'node:fs/promises';
import path from 'node:path';

const NOTICE_FILE = /^(licen[cs]e|copying|notice|third-?party)/i;
const RULER = '-'.repeat(80);

/** The innermost package that holds a file; undefined for this project's own. */
function packageFolder(root, file) {
  const relative = path.relative(root, path.resolve(root, file)).replaceAll(path.sep, '/');
  const folder = /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(relative)?.[0];
  return folder && path.join(root, folder);
}

async function notice(folder) {
  const { name, version, license } = JSON.parse(await readFile(path.join(folder, 'package.json'), 'utf8'));
  const entries = await readdir(folder, { withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile() && NOTICE_FILE.test(entry.name)).map((entry) => entry.name);
  if (files.length === 0) throw new Error(`${name} is bundled but has no licence file`);
  const texts = await Promise.all(files.sort().map((file) => readFile(path.join(folder, file), 'utf8')));
  const text = texts.map((part) => part.replaceAll('\r\n', '\n').trim()).join('\n\n');
  return `${RULER}\n${name} ${version} (${license})\n${RULER}\n\n${text}\n`;
}

export async function thirdPartyNotices(root, bundledFiles) {
  const folders = new Set(bundledFiles.map((file) => packageFolder(root, file)).filter(Boolean));
  const notices = new Set(await Promise.all([...folders].map(notice)));
  return ['tornado-taint bundles the following packages.\n', ...[...notices].sort()].join('\n');
}

// The wheel format: https://packaging.python.org/specifications/binary-distribution-format/
import { Buffer } from 'node:buffer';
import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { rename } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import yazl from 'yazl';

/** Fixed, so that the same files give the same wheel. A zip file keeps local time. */
const TIMESTAMP = new Date(2020, 0, 1);
/** pip keeps the executable bit only of what is marked as a regular file. */
const REGULAR_FILE = 0o100000;

function headers(fields) {
  return fields.map(([name, value]) => `${name}: ${value}\n`).join('');
}

function recordLine({ name, content }) {
  return `${name},sha256=${createHash('sha256').update(content).digest('base64url')},${Buffer.byteLength(content)}\n`;
}

/**
 * Writes a wheel into `folder`, and returns its path. A file or a licence is `{ name, content, executable? }`,
 * `metadata` lists the core metadata's other fields as pairs, and `scripts` maps a command to its Python function.
 */
export async function writeWheel(folder, { name, version, platform, metadata, description, scripts, files, licences }) {
  const stem = `${name.replaceAll('-', '_')}-${version}`;
  const tag = `py3-none-${platform}`;
  const info = (file, content) => ({ name: `${stem}.dist-info/${file}`, content });
  const core = headers([
    ['Metadata-Version', '2.4'],
    ['Name', name],
    ['Version', version],
    ...metadata,
    ...licences.map((licence) => ['License-File', licence.name]),
    ['Description-Content-Type', 'text/markdown'],
  ]);
  const format = headers([
    ['Wheel-Version', '1.0'],
    ['Generator', `${name} ${version}`],
    ['Root-Is-Purelib', 'false'],
    ['Tag', tag],
  ]);
  const commands = Object.entries(scripts).map(([command, target]) => `${command} = ${target}\n`);
  const entries = [
    ...files,
    ...licences.map((licence) => info(`licenses/${licence.name}`, licence.content)),
    info('METADATA', `${core}\n${description}`),
    info('WHEEL', format),
    info('entry_points.txt', `[console_scripts]\n${commands.join('')}`),
  ];
  const record = info('RECORD', `${entries.map(recordLine).join('')}${stem}.dist-info/RECORD,,\n`);

  const zip = new yazl.ZipFile();
  for (const entry of [...entries, record]) {
    const mode = REGULAR_FILE | (entry.executable ? 0o755 : 0o644);
    zip.addBuffer(Buffer.from(entry.content), entry.name, { mode, mtime: TIMESTAMP });
  }
  zip.end();
  const file = path.join(folder, `${stem}-${tag}.whl`);
  await pipeline(zip.outputStream, createWriteStream(`${file}.part`));
  await rename(`${file}.part`, file);
  return file;
}

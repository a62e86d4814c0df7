// The floor for a tool that reads everything: parses each Python file of a folder and visits each node.
import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Language, Parser } from 'web-tree-sitter';

const folder = process.argv[2];
await Parser.init();
const parser = new Parser();
const grammar = createRequire(import.meta.url).resolve('tree-sitter-python/tree-sitter-python.wasm');
parser.setLanguage(await Language.load(grammar));

function advance(cursor) {
  if (cursor.gotoFirstChild()) return true;
  do if (cursor.gotoNextSibling()) return true;
  while (cursor.gotoParent());
  return false;
}

let checksum = 0;
for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
  if (!entry.isFile() || !entry.name.endsWith('.py')) continue;
  const tree = parser.parse(readFileSync(join(entry.parentPath, entry.name), 'utf8'));
  const cursor = tree.walk();
  do checksum += cursor.nodeTypeId + cursor.currentFieldId + cursor.endIndex - cursor.startIndex;
  while (advance(cursor));
  cursor.delete();
  tree.delete();
}
console.log(checksum);

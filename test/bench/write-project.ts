/** Writes a generated project for profiling: `npx tsx test/bench/write-project.ts FOLDER LINES [HANDLER_FACTOR]`. */
import { generateProject } from './generated-project/generate';

const [folder, lines, factor = '1'] = process.argv.slice(2);
if (!folder || !(Number(lines) > 0) || !Number.isInteger(Number(factor))) {
  console.error('Usage: npx tsx test/bench/write-project.ts FOLDER LINES [HANDLER_FACTOR]');
  process.exit(2);
}
const made = generateProject(folder, { lines: Number(lines), handlerFactor: Number(factor), longFile: true });
console.log(`${made.lines} lines, ${made.handlers} handlers and routes, ${made.findings.length} findings to expect`);

/** A Tornado project of any size, with known findings. The same size gives the same bytes. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { areaModule, CORE, mainModule } from './core';
import { jobsModule, modelsModule, pricingModule, serviceModule } from './domain';
import { handlersModule, PAGE } from './handlers';

const FEATURES_PER_AREA = 20;
const HANDLERS_PER_FEATURE = 4;
/** So many handlers make a file of 3,000 lines. */
const HANDLERS_IN_LONG_FILE = 184;
const FLAW = / {2}# flaw: ([a-z-]+)$/gm;

/** A handler file of the usual size, and the one of 3,000 lines. */
export const USUAL_FILE = 'shop/area0/feature0/handlers.py';
export const LONG_FILE = 'shop/area0/feature1/handlers.py';

export interface Size {
  /** Of Python, with `handlerFactor` 1. */
  readonly lines: number;
  /** Multiplies the handlers in every file, and leaves the rest of the code as it is. */
  readonly handlerFactor?: number;
  /** Whether `LONG_FILE` is 3,000 lines long. */
  readonly longFile?: boolean;
}

export interface Generated {
  readonly folder: string;
  readonly lines: number;
  readonly handlers: number;
  /** `file:line rule`, sorted. */
  readonly findings: readonly string[];
}

export function countLines(text: string): number {
  return text.split('\n').length - 1;
}

function featureFiles(feature: string, firstHandler: number, handlers: number): Record<string, string> {
  return {
    '__init__.py': '',
    'handlers.py': handlersModule(feature, firstHandler, handlers),
    'jobs.py': jobsModule(feature),
    'models.py': modelsModule(feature),
    'pricing.py': pricingModule(feature),
    'service.py': serviceModule(feature),
  };
}

export function generateProject(folder: string, { lines, handlerFactor = 1, longFile = false }: Size): Generated {
  const made = { folder, lines: 0, handlers: 0, findings: new Array<string>() };
  const write = (name: string, text: string) => {
    for (const { index, 1: rule } of text.matchAll(FLAW))
      made.findings.push(`${name}:${countLines(text.slice(0, index)) + 1} ${rule}`);
    if (name.endsWith('.py')) made.lines += countLines(text);
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text.replace(FLAW, ''));
  };

  const featureLines = countLines(Object.values(featureFiles('feature', 1, HANDLERS_PER_FEATURE)).join(''));
  const areas = new Map<string, string[]>();
  for (let index = 0; index < Math.max(2, Math.round(lines / featureLines)); index++) {
    const area = `area${Math.floor(index / FEATURES_PER_AREA)}`;
    const feature = `feature${index}`;
    const handlers = longFile && index === 1 ? HANDLERS_IN_LONG_FILE : HANDLERS_PER_FEATURE * handlerFactor;
    for (const [name, text] of Object.entries(featureFiles(feature, made.handlers, handlers)))
      write(`shop/${area}/${feature}/${name}`, text);
    write(`shop/templates/${feature}.html`, PAGE);
    made.handlers += handlers;
    areas.set(area, [...(areas.get(area) ?? []), feature]);
  }
  for (const [area, features] of areas) write(`shop/${area}/__init__.py`, areaModule(area, features));
  for (const [name, text] of Object.entries(CORE)) write(name, text);
  write('shop/main.py', mainModule([...areas.keys()]));
  made.findings.sort();
  return made;
}

/**
 * Properties and fuzzing are seeded, and brief by default. To search further:
 *
 *     PROPERTY_RUNS=5000 PROPERTY_SEED=7 npx mocha --grep property
 */
function setting(name: string, otherwise: number): number {
  const text = process.env[name];
  if (!text) return otherwise;
  if (!/^\d+$/.test(text)) throw new Error(`${name} must be a whole number, not "${text}".`);
  return Number(text);
}

export function seeded(runs: number) {
  return { numRuns: setting('PROPERTY_RUNS', runs), seed: setting('PROPERTY_SEED', 1), includeErrorInReport: true };
}

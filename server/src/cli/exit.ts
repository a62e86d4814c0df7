export const EXIT = { clean: 0, findings: 1, cannotRun: 2 } as const;

/** Ends the command with status 2. Its lines are for the user, and come with no stack trace. */
export class CannotRun extends Error {
  constructor(readonly lines: readonly string[]) {
    super(lines.join('\n'));
  }

  static because(reason: string): CannotRun {
    return new CannotRun([`tornado-taint: ${reason}`]);
  }
}

// npm runs this after `npm ci`, before `npm pack`, and in its temporary clone when installing from git.
await import('./build.mjs');

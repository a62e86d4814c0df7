/** The file that Node starts. Node compiles it anew each time, so the command itself is a bundle of its own. */
import { runBundle } from '../host/bundles';

runBundle('command.js');

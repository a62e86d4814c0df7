/** Runs in each process of the tests. Those that analyse in memory gain as much from the flags as the product does. */
import { setV8Flags } from '../server/src/host/v8-flags';

setV8Flags();

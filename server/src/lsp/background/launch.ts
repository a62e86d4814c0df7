/** The file that the analysis thread starts. Node compiles it anew each time, so the rest is a bundle of its own. */
import { runBundle } from '../../host/bundles';

runBundle('analysis.js');

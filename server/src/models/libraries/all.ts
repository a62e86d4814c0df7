import type { Model } from '../model';

export const THIRD_PARTY: readonly Model[] = [];

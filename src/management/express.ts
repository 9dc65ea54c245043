import type Express from 'express';
import { onFirstUse } from '../common/on-first-use.js';

/** Proxied calls never need Express, so it is loaded by the first call or feature that does. */
export const loadExpress = onFirstUse<typeof Express>('express');

// Recorded from Spring Cloud Netflix Zuul 2.2.9. docs/migrating.md names the differences.
import { recordedTests } from './recordings.js';

describe('conformance with Zuul', await recordedTests(new URL('.', import.meta.url)));

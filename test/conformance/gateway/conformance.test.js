// Recorded from Spring Cloud Gateway 4.3.0. docs/spring-cloud-gateway.md names the differences.
import { recordedTests } from '../recordings.js';

describe('conformance with Spring Cloud Gateway', await recordedTests(new URL('.', import.meta.url)));

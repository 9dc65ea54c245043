// The one list of features. To remove one, delete its folder and its line, and those of the features that
// need it.
export { accessLog } from '../features/access-log/feature.js';
export { accessRules } from '../features/access-rules/feature.js';
export { addresses } from '../features/addresses/feature.js';
export { admin } from '../features/admin/feature.js'; // Needs stores
export { affinity } from '../features/affinity/feature.js';
export { apiPage } from '../features/api-page/feature.js';
export { authentication } from '../features/authentication/feature.js'; // Needs access-rules
export { bodyLimits } from '../features/body-limits/feature.js';
export { bootAdmin } from '../features/boot-admin/feature.js';
export { bus } from '../features/bus/feature.js';
export { canary } from '../features/canary/feature.js'; // Needs affinity
export { cors } from '../features/cors/feature.js';
export { errorTemplates } from '../features/error-templates/feature.js';
export { faults } from '../features/faults/feature.js';
export { gatewayRoutes } from '../features/gateway-routes/feature.js'; // Needs redis
export { storedSteps } from '../features/gateway-routes/stored-steps.js'; // Needs redis
export { headers } from '../features/headers/feature.js';
export { hystrixStream } from '../features/hystrix-stream/feature.js';
export { login } from '../features/login/feature.js'; // Needs authentication, redis
export { metrics } from '../features/metrics/feature.js';
export { mirroring } from '../features/mirroring/feature.js';
export { rateLimits } from '../features/rate-limits/feature.js'; // Needs redis
export { redis } from '../features/redis/feature.js';
export { shedding } from '../features/shedding/feature.js';
export { staticFiles } from '../features/static-files/feature.js';
export { stores } from '../features/stores/feature.js'; // Needs redis
export { tracing } from '../features/tracing/feature.js';
export { uploadLimits } from '../features/upload-limits/feature.js';

// Discovery-first bootstrap, precedence and refresh.
const base = {
  'zuul.routes.user-service-provider': '/user-service/**',
  'zuul.routes.old.path': '/old/**',
  'zuul.routes.old.url': 'http://{{b}}',
  'zuul.routes.both.url': 'http://{{c}}/weak',
};
const strong = { 'zuul.routes.both.url': 'http://{{c}}/${version}', version: 'remote' };
const later = {
  'zuul.routes.user-service-provider': '/user-service/**',
  'zuul.routes.added.path': '/added/**',
  'zuul.routes.added.url': 'http://{{c}}',
};
const refresh = {
  method: 'POST',
  path: '/actuator/refresh',
  headers: { 'Content-Type': 'application/json' },
};

export default {
  registry: { 'CONFIG-SERVER': [{ at: 'config' }], 'USER-SERVICE-PROVIDER': [{ at: 'a' }] },
  remoteConfig: [strong, base],
  args: ['--version=argument'],
  files: {
    'bootstrap.properties': `
## Zuul 代理应用
spring.application.name = zuul-proxy
spring.cloud.config.name = zuul-config
spring.cloud.config.profile = default
spring.cloud.config.label = release/1
spring.cloud.config.discovery.enabled = true
spring.cloud.config.discovery.serviceId = config-server
eureka.client.serviceUrl.defaultZone = http://{{eureka}}/eureka
`,
    'application.properties': `
management.endpoints.web.exposure.include=*
zuul.routes.both.path=/both/**
zuul.routes.both.url=http://{{a}}/local
db.password=hunter2
`,
  },
  warmUp: ['/user-service/'],
  cases: [
    { name: 'what it asks for', control: (calls) => calls.find((call) => call.to === 'config').target },
    { name: 'remote route', path: '/user-service/user/find/all' },
    { name: 'automatic route', path: '/user-service-provider/user/find/all' },
    { name: 'remote beats local files and arguments', path: '/both/x' },
    { name: 'env masks secrets', path: '/actuator/env/db.password', pick: (env) => env.property.value },
    {
      name: 'refresh lists changed keys',
      remoteConfig: [strong, later],
      ...refresh,
      pick: (keys) => keys.filter((key) => key.startsWith('zuul.')).toSorted(),
    },
    { name: 'added route', path: '/added/x', wait: 500 },
    {
      name: 'removed route',
      path: '/old/x',
      differs: { rule: 'refresh', replace: { status: 404, errorBodyStatus: true, upstream: [] } },
    },
    {
      name: 'routes survive a failed refresh',
      remoteConfig: null,
      ...refresh,
      statusOnly: true,
      differs: { rule: 'refresh', status: 503 },
    },
    { name: 'added route, afterwards', path: '/added/x', wait: 500 },
  ],
};

// lb:// targets and the discovery locator, in the older prefix and as .properties.
import { get } from '../keys.mjs';

export default {
  registry: {
    'USER-SERVICE': [{ at: 'a' }, { at: 'b' }, { at: 'c', status: 'DOWN' }],
    ORDERS: [{ at: 'c' }],
  },
  files: {
    'application.properties': `spring.application.name=edge
eureka.client.serviceUrl.defaultZone=http://{{eureka}}/eureka
eureka.client.register-with-eureka=false
spring.cloud.gateway.trusted-proxies=.*
spring.cloud.gateway.discovery.locator.enabled=true
spring.cloud.gateway.discovery.locator.lower-case-service-id=true
spring.cloud.gateway.routes[0].id=buy
spring.cloud.gateway.routes[0].uri=lb://ORDERS
spring.cloud.gateway.routes[0].predicates[0]=Path=/buy/**
spring.cloud.gateway.routes[0].filters[0]=StripPrefix=1
spring.cloud.gateway.routes[1].id=lower
spring.cloud.gateway.routes[1].uri=lb://orders
spring.cloud.gateway.routes[1].predicates[0].name=Path
spring.cloud.gateway.routes[1].predicates[0].args[pattern]=/lower/**
spring.cloud.gateway.routes[2].id=absent
spring.cloud.gateway.routes[2].uri=lb://absent
spring.cloud.gateway.routes[2].predicates=Path=/absent/**
spring.cloud.gateway.routes[3].id=shadowed
spring.cloud.gateway.routes[3].uri=lb://user-service
spring.cloud.gateway.routes[3].predicates[0]=Path=/orders/special/**
`,
  },
  warmUp: ['/user-service/', '/orders/', '/buy/', '/lower/'],
  cases: [
    ...get('/orders/1?x=1', '/orders', '/orders/', '/ORDERS/1', '/buy/1', '/lower/1', '/absent/1'),
    { name: 'round robin over UP instances', path: '/user-service/1', times: 10 },
    {
      name: 'an automatic route against a configured one',
      path: '/orders/special/1',
      times: 4,
      hits: 'which',
    },
  ],
};

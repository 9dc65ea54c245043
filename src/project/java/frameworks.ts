// Tells well-known frameworks from a team's own code. A library whose job is to guard requests, such as
// Sentinel or Bucket4j, is left out on purpose: its filters are read, and listed like the team's own.
import { classes } from './class-patterns.js';

/**
 * Artifact ids. A team may well call its library `spring-boot-starter-auth` or `commons-security`, so each is
 * spelt out. One that is missing here costs a look at the names of its files.
 */
const LIBRARIES = classes(`
  spring-(aop|aspects|beans|context|context-support|core|expression|jcl|jdbc|jms)
  spring-(messaging|orm|oxm|retry|test|tx)
  spring-(web|webmvc|webflux|websocket|amqp|rabbit|kafka|hateoas|plugin-core|plugin-metadata)
  spring-boot(|-autoconfigure|-actuator|-actuator-autoconfigure|-devtools|-loader|-jarmode-layertools|-test)
  spring-security-(core|config|web|crypto|rsa|jwt|ldap|acl|data|test|oauth2|oauth2-autoconfigure)
  spring-security-oauth2-(core|client|jose|resource-server)
  spring-cloud-(commons|context|bus|stream|security|loadbalancer|openfeign-core|sleuth-core|sleuth-zipkin)
  spring-cloud-config-(client|server) spring-cloud-zuul-ratelimit(|-core)
  spring-cloud-gateway-(core|server|server-mvc|server-webmvc|server-webflux)
  spring-cloud-netflix-(core|zuul|ribbon|hystrix|archaius|eureka-client|eureka-server)
  spring-data-(commons|jpa|redis|keyvalue|mongodb) spring-integration-(core|amqp|jmx)
  springfox-(core|spi|schema|spring-web|swagger-common|swagger2|swagger-ui)
  zuul-core eureka-(client|core) ribbon(|-core|-eureka|-httpclient|-loadbalancer|-transport) archaius-core
  hystrix-(core|javanica|serialization|metrics-event-stream) servo-(core|internal) rx(java|netty)
  tomcat-(embed-core|embed-el|embed-websocket|embed-jasper|jdbc|juli) undertow-(core|servlet|websockets-jsr)
  jetty-(server|servlet|servlets|util|http|io|client|webapp|security) reactor-(core|netty|extra)
  netty-(all|buffer|codec|codec-http|codec-http2|common|handler|resolver|transport)
  jackson-(core|databind|annotations) jersey-(core|client|server|common) http(client|core)(|5) okhttp okio
  commons-(lang|lang3|io|codec|collections|collections4|configuration|math|math3|beanutils|jxpath|compress)
  logback-(core|classic) log4j(|-api|-core) slf4j-api micrometer-core brave zipkin feign-core
  guava guice gson snakeyaml xstream woodstox-core joda-time aspectjweaver byte-buddy javassist freemarker
  bc(prov|pkix)-jdk* hibernate-(core|validator) kotlin-(stdlib|reflect) scala-library groovy(|-all) lombok
  lettuce-core jedis redisson h2 mysql-connector-(java|j) postgresql HikariCP druid fastjson hutool-all
`);

const PACKAGES = prefixes(`
  java javax jakarta jdk sun com.sun kotlin kotlinx scala groovy org.codehaus org.jetbrains org.intellij
  lombok org.springframework springfox org.springdoc io.swagger de.codecentric com.netflix rx io.reactivex
  reactor org.reactivestreams feign com.marcosbarbero org.apache org.eclipse org.glassfish org.jboss
  org.wildfly org.xnio io.undertow io.netty io.grpc okhttp3 okio retrofit2 com.fasterxml com.google
  com.thoughtworks com.ctc org.yaml org.json net.minidev org.joda org.slf4j ch.qos net.logstash io.micrometer
  io.prometheus io.dropwizard com.codahale org.HdrHistogram org.LatencyUtils brave zipkin zipkin2
  io.opentelemetry io.opentracing org.aspectj net.bytebuddy javassist org.objectweb org.objenesis org.antlr
  antlr org.bouncycastle com.nimbusds io.jsonwebtoken org.jasypt com.ulisesbocchio org.hibernate org.mybatis
  com.baomidou com.zaxxer com.mysql org.postgresql org.mariadb org.h2 oracle com.mongodb org.bson liquibase
  org.flywaydb io.lettuce redis.clients org.redisson com.hazelcast org.ehcache net.sf.ehcache
  com.github.benmanes com.rabbitmq org.elasticsearch org.thymeleaf freemarker com.amazonaws software.amazon
  io.fabric8 io.kubernetes com.ecwid cn.hutool com.alibaba.fastjson com.alibaba.druid com.alibaba.nacos
  com.alibaba.cloud.nacos io.github.resilience4j io.vavr
  org.checkerframework org.keycloak org.junit junit org.mockito org.assertj
`);

/**
 * What is called a filter or an interceptor here has nothing to do with the requests that a gateway serves.
 */
const UNRELATED_PACKAGES = prefixes(`
  java javax.swing javax.xml kotlin ch.qos org.slf4j org.apache.log4j org.apache.logging org.apache.commons
  com.fasterxml com.google com.alibaba.fastjson com.alibaba.druid.filter org.hibernate org.apache.ibatis
  org.apache.dubbo com.alibaba.dubbo com.baomidou org.apache.lucene org.apache.kafka org.aopalliance
  io.micrometer com.codahale feign com.sun.jersey.api.client org.springframework.core
  org.springframework.context org.springframework.aop org.springframework.cglib org.springframework.cache
  org.springframework.transaction org.springframework.retry org.springframework.messaging
  org.springframework.integration org.springframework.http.client
  org.springframework.boot.context.TypeExcludeFilter
  org.springframework.boot.autoconfigure.AutoConfigurationImportFilter
  org.springframework.cloud.security.oauth2.client org.springframework.cloud.client.loadbalancer
`);

/** Those of them that a wildcard import is known to bring in. */
const UNRELATED_CLASSES = classes(`
  java.io.(File|Filename)Filter java.util.logging.Filter java.nio.file.DirectoryStream
  org.apache.ibatis.plugin.Interceptor org.apache.dubbo.rpc.Filter java.lang.(Object|String)
  ch.qos.logback.core.filter.(|AbstractMatcher|Evaluator)Filter
  ch.qos.logback.classic.turbo.(Turbo|Matching)Filter
  ch.qos.logback.classic.filter.(Level|Threshold)Filter org.apache.logging.log4j.core.filter.AbstractFilter
  com.fasterxml.jackson.databind.ser.(|Bean)PropertyFilter
  com.fasterxml.jackson.databind.ser.impl.SimpleBeanPropertyFilter ~.core.type.filter.TypeFilter
  ~.cglib.proxy.(CallbackFilter|MethodInterceptor) ~.http.client.ClientHttpRequestInterceptor
  feign.RequestInterceptor org.aopalliance.intercept.MethodInterceptor
`);

export function isFrameworkLibrary(artifactId: string): boolean {
  return LIBRARIES.test(artifactId);
}

export function isFrameworkClass(name: string): boolean {
  return PACKAGES.test(name);
}

export function isUnrelatedToRequests(name: string): boolean {
  return UNRELATED_PACKAGES.test(name);
}

export function isKnownUnrelatedClass(name: string): boolean {
  return UNRELATED_CLASSES.test(name);
}

function prefixes(list: string): RegExp {
  return new RegExp(`^(${list.trim().replaceAll('.', '\\.').split(/\s+/).join('|')})(\\.|$)`);
}

# The demo's topology on a real Eureka and a real Config Server. See docs/demo.md.
x-sample: &sample
  build: .
  entrypoint: [node, /app/dist/demo/standalone.js]
  depends_on: [eureka]

services:
  eureka:
    build: { context: test/real/servers, args: { SERVER: eureka-server } }
    ports: ['127.0.0.1:10000:10000']
    environment:
      SERVER_PORT: '10000'
      EUREKA_INSTANCE_HOSTNAME: eureka
      EUREKA_CLIENT_REGISTERWITHEUREKA: 'false'
      EUREKA_CLIENT_FETCHREGISTRY: 'false'
      EUREKA_CLIENT_SERVICEURL_DEFAULTZONE: http://eureka:10000/eureka
      EUREKA_SERVER_USEREADONLYRESPONSECACHE: 'false'

  config-server:
    build: { context: test/real/servers, args: { SERVER: config-server } }
    ports: ['127.0.0.1:7070:7070']
    depends_on: [eureka]
    volumes: ['./config:/demo:ro']
    command:
      - sh
      - -ec
      - |
        git config --global user.name demo
        git config --global user.email demo@example.test
        git init -q -b master /repository
        cp /demo/zuul-config.properties /repository/
        git -C /repository add .
        git -C /repository commit -q --allow-empty -m "Demo routes"
        exec java -jar /server.jar
    environment:
      SERVER_PORT: '7070'
      SPRING_APPLICATION_NAME: config-server
      SPRING_CLOUD_CONFIG_SERVER_GIT_URI: file:///repository
      EUREKA_INSTANCE_HOSTNAME: config-server
      EUREKA_INSTANCE_LEASERENEWALINTERVALINSECONDS: '5'
      EUREKA_CLIENT_SERVICEURL_DEFAULTZONE: http://eureka:10000/eureka

  provider-1:
    <<: *sample
    command: [user-service-provider, '9090', 'http://eureka:10000/eureka', provider-1]

  provider-2:
    <<: *sample
    command: [user-service-provider, '9091', 'http://eureka:10000/eureka', provider-2]

  client:
    <<: *sample
    command: [user-service-client, '8080', 'http://eureka:10000/eureka', client]

  # It answers 503 until the Config Server is up, so the order of starting does not matter.
  vinz:
    build: .
    ports: ['127.0.0.1:6060:6060']
    depends_on: [eureka, config-server]
    volumes: ['./config/bootstrap.properties:/gateway/bootstrap.properties:ro']
    environment:
      EUREKA_INSTANCE_HOSTNAME: vinz
      EUREKA_CLIENT_SERVICEURL_DEFAULTZONE: http://eureka:10000/eureka

# One of the Spring servers in this folder, for docker-compose.yml. The Maven image also has the git that Config Server's repository needs.
FROM maven:3.9-eclipse-temurin-17
ARG SERVER
COPY ${SERVER} /build
RUN mvn -q -B -f /build/pom.xml package && mv /build/target/${SERVER}.jar /server.jar
CMD ["java", "-jar", "/server.jar"]

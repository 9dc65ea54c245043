<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>reference</groupId>
  <artifactId>zipkin</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <build>
    <plugins>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <version>3.8.1</version>
        <executions><execution><phase>package</phase><goals><goal>copy</goal></goals></execution></executions>
        <configuration>
          <outputDirectory>target</outputDirectory>
          <artifactItems>
            <artifactItem><groupId>io.zipkin</groupId><artifactId>zipkin-server</artifactId><version>3.5.1</version><classifier>exec</classifier><destFileName>zipkin.jar</destFileName></artifactItem>
          </artifactItems>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>

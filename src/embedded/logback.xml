<configuration>
  <!-- The launcher points System.out at the rotating log, which both nodes share. -->
  <appender name="out" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <charset>UTF-8</charset>
      <pattern>%d{ISO8601} %-5level [%thread] %logger{0}: %msg%n</pattern>
    </encoder>
  </appender>
  <root level="INFO">
    <appender-ref ref="out" />
  </root>
</configuration>

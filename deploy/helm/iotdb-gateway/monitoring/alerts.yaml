# Prometheus alert rules. They expect the scrape job to be named iotdb-gateway. The chart fills in its own name.
groups:
  - name: iotdb-gateway
    rules:
      - alert: IotdbGatewayDown
        expr: absent(up{job="iotdb-gateway"} == 1)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No gateway answers Prometheus.

      - alert: IotdbGatewayReplicaDown
        expr: up{job="iotdb-gateway"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} does not answer Prometheus.'

      - alert: IotdbGatewayNoDataNode
        expr: max by (job, instance) (iotdb_gateway_node_up{job="iotdb-gateway"}) == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} reaches no DataNode.'

      - alert: IotdbGatewayDataNodeDown
        expr: min by (job, node) (iotdb_gateway_node_up{job="iotdb-gateway"}) == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: DataNode {{ $labels.node }} does not answer.

      - alert: IotdbGatewayWritesStopped
        expr: |
          sum by (job) (rate(iotdb_gateway_points_written_total{job="iotdb-gateway"}[10m])) == 0
          and
          sum by (job) (rate(iotdb_gateway_points_written_total{job="iotdb-gateway"}[6h])) > 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Points were arriving, and none has been written for 15 minutes.

      - alert: IotdbGatewayPointsRejected
        expr: |
          sum by (job) (rate(iotdb_gateway_points_rejected_total{job="iotdb-gateway"}[5m]))
          /
          sum by (job) (
            rate(iotdb_gateway_points_rejected_total{job="iotdb-gateway"}[5m])
            + rate(iotdb_gateway_points_written_total{job="iotdb-gateway"}[5m])
          ) > 0.01
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value | humanizePercentage }} of the points are rejected.'

      - alert: IotdbGatewayRequestsFailing
        # A GraphQL or built-in REST error that is sent with HTTP 200 counts under its own status.
        # 501 is left out, because it means that a caller asked for something that this IoTDB does not offer.
        expr: |
          sum by (job) (rate(iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",route!~"/health/.*|/metrics",status=~"5..",status!="501"}[5m]))
          /
          sum by (job) (rate(iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",route!~"/health/.*|/metrics"}[5m]))
          > 0.05
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: '{{ $value | humanizePercentage }} of the requests fail.'

      - alert: IotdbGatewaySheddingLoad
        expr: |
          sum by (job) (rate(iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",status="429"}[5m]))
          /
          sum by (job) (rate(iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",route!~"/health/.*|/metrics"}[5m]))
          > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value | humanizePercentage }} of the requests get 429.'

      - alert: IotdbGatewaySlowWrites
        # The client decides how long an upload or a result takes, so only these routes have a latency target.
        expr: |
          histogram_quantile(0.99, sum by (job, le) (
            rate(iotdb_gateway_request_duration_seconds_bucket{job="iotdb-gateway",route=~"/v1/insert/(records?|tablets?|table)"}[5m])
          )) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: One write in a hundred takes more than a second.

      - alert: IotdbGatewaySlowIotdb
        expr: |
          histogram_quantile(0.99, sum by (job, rpc, le) (
            rate(iotdb_gateway_rpc_duration_seconds_bucket{job="iotdb-gateway"}[5m])
          )) > 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: One {{ $labels.rpc }} call in a hundred takes IoTDB more than 5 seconds.

      - alert: IotdbGatewayPoolQueueing
        expr: iotdb_gateway_pool_waiting{job="iotdb-gateway"} > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Calls keep waiting for a session on {{ $labels.instance }}.

      - alert: IotdbGatewayPoolExhausted
        expr: increase(iotdb_gateway_pool_timeouts_total{job="iotdb-gateway"}[5m]) > 0
        labels: { severity: warning }
        annotations:
          summary: Calls gave up waiting for a session on {{ $labels.instance }}.

      - alert: IotdbGatewayMixedVersions
        expr: count by (job) (count by (job, version) (iotdb_gateway_build_info{job="iotdb-gateway"})) > 1
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: The replicas have run {{ $value }} different versions for an hour.

# For `promtool test rules`. Each series has a sample a minute; a check without exp_alerts expects silence.
rule_files: [../../deploy/helm/iotdb-gateway/monitoring/alerts.yaml]

tests:
  - name: ordinary work, with a restart, a slow upload and a few faults
    interval: 1m
    input_series:
      - series: up{job="iotdb-gateway",instance="a"}
        values: 1x9 0 1x20
      - series: iotdb_gateway_node_up{job="iotdb-gateway",instance="a",node="one"}
        values: 1x9 0 1x20
      - series: iotdb_gateway_points_written_total{job="iotdb-gateway",instance="a"}
        values: 0+60000x10 0+60000x20
      - series: iotdb_gateway_points_rejected_total{job="iotdb-gateway",instance="a"}
        values: 0+60x10 0+60x20
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",status="200"}
        values: 0+100x30
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",status="503"}
        values: 0+1x30
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",status="429"}
        values: 0+1x30
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",status="501"}
        values: 0+50x30
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",route="/health/ready",status="503"}
        values: 0+50x30
      - series: iotdb_gateway_request_duration_seconds_bucket{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",le="1"}
        values: 0+100x30
      - series: iotdb_gateway_request_duration_seconds_bucket{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",le="+Inf"}
        values: 0+100x30
      - series: iotdb_gateway_request_duration_seconds_bucket{job="iotdb-gateway",instance="a",route="/v1/insert/csv",le="1"}
        values: 0x30
      - series: iotdb_gateway_request_duration_seconds_bucket{job="iotdb-gateway",instance="a",route="/v1/insert/csv",le="2.5"}
        values: 0+50x30
      - series: iotdb_gateway_request_duration_seconds_bucket{job="iotdb-gateway",instance="a",route="/v1/insert/csv",le="+Inf"}
        values: 0+50x30
      - series: iotdb_gateway_pool_waiting{job="iotdb-gateway",instance="a"}
        values: 0x9 7 7 0x19
      - series: iotdb_gateway_pool_timeouts_total{job="iotdb-gateway",instance="a"}
        values: 3x10 0x20
    promql_expr_test:
      - { expr: 'count_over_time(ALERTS{alertstate="firing"}[30m])', eval_time: 30m, exp_samples: [] }

  - name: one replica is lost, then the other
    interval: 1m
    input_series:
      - series: up{job="iotdb-gateway",instance="a"}
        values: 0x20
      - series: up{job="iotdb-gateway",instance="b"}
        values: 1x10 0x10
    alert_rule_test:
      - alertname: IotdbGatewayReplicaDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, job: iotdb-gateway, instance: a }
            exp_annotations: { summary: a does not answer Prometheus. }
      - { alertname: IotdbGatewayDown, eval_time: 10m }
      - alertname: IotdbGatewayDown
        eval_time: 14m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: No gateway answers Prometheus. }

  - name: one DataNode is lost, then the other
    interval: 1m
    input_series:
      - series: iotdb_gateway_node_up{job="iotdb-gateway",instance="a",node="one"}
        values: 0x20
      - series: iotdb_gateway_node_up{job="iotdb-gateway",instance="a",node="two"}
        values: 1x10 0x10
    alert_rule_test:
      - alertname: IotdbGatewayDataNodeDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, job: iotdb-gateway, node: one }
            exp_annotations: { summary: DataNode one does not answer. }
      - { alertname: IotdbGatewayNoDataNode, eval_time: 10m }
      - alertname: IotdbGatewayNoDataNode
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical, job: iotdb-gateway, instance: a }
            exp_annotations: { summary: a reaches no DataNode. }

  - name: writes stop
    interval: 1m
    input_series:
      - series: iotdb_gateway_points_written_total{job="iotdb-gateway",instance="a"}
        values: 0+60000x30 1800000x30
    alert_rule_test:
      - { alertname: IotdbGatewayWritesStopped, eval_time: 40m }
      - alertname: IotdbGatewayWritesStopped
        eval_time: 46m
        exp_alerts:
          - exp_labels: { severity: warning, job: iotdb-gateway }
            exp_annotations: { summary: 'Points were arriving, and none has been written for 15 minutes.' }

  - name: a gateway that is only read from
    interval: 1m
    input_series:
      - series: iotdb_gateway_points_written_total{job="iotdb-gateway",instance="a"}
        values: 0x30
    alert_rule_test:
      - { alertname: IotdbGatewayWritesStopped, eval_time: 30m }

  - name: points are rejected
    interval: 1m
    input_series:
      - series: iotdb_gateway_points_written_total{job="iotdb-gateway",instance="a"}
        values: 0+900x20
      - series: iotdb_gateway_points_rejected_total{job="iotdb-gateway",instance="a"}
        values: 0+100x20
    alert_rule_test:
      - alertname: IotdbGatewayPointsRejected
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, job: iotdb-gateway }
            exp_annotations: { summary: 10% of the points are rejected. }

  - name: requests fail and are shed
    interval: 1m
    input_series:
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",status="200"}
        values: 0+70x20
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",status="507"}
        values: 0+20x20
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",status="429"}
        values: 0+10x20
    alert_rule_test:
      - alertname: IotdbGatewayRequestsFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, job: iotdb-gateway }
            exp_annotations: { summary: 20% of the requests fail. }
      - alertname: IotdbGatewaySheddingLoad
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, job: iotdb-gateway }
            exp_annotations: { summary: 10% of the requests get 429. }

  # No route fails often enough to fire the alert by itself, and a caller's mistake does not count.
  - name: GraphQL operations and built-in REST requests fail
    interval: 1m
    input_series:
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",method="POST",route="/graphql",status="200"}
        values: 0+68x20
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",method="POST",route="/graphql",status="400"}
        values: 0+20x20
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",method="POST",route="/graphql",status="504"}
        values: 0+4x20
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",method="WS",route="/graphql",status="503"}
        values: 0+4x20
      - series: iotdb_gateway_request_duration_seconds_count{job="iotdb-gateway",instance="a",method="POST",route="/rest/v2/query",status="502"}
        values: 0+4x20
    alert_rule_test:
      - alertname: IotdbGatewayRequestsFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, job: iotdb-gateway }
            exp_annotations: { summary: 12% of the requests fail. }

  - name: IoTDB is slow
    interval: 1m
    input_series:
      - series: iotdb_gateway_request_duration_seconds_bucket{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",le="1"}
        values: 0+90x20
      - series: iotdb_gateway_request_duration_seconds_bucket{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",le="10"}
        values: 0+100x20
      - series: iotdb_gateway_request_duration_seconds_bucket{job="iotdb-gateway",instance="a",route="/v1/insert/tablet",le="+Inf"}
        values: 0+100x20
      - series: iotdb_gateway_rpc_duration_seconds_bucket{job="iotdb-gateway",instance="a",rpc="insertTablet",le="5"}
        values: 0+90x20
      - series: iotdb_gateway_rpc_duration_seconds_bucket{job="iotdb-gateway",instance="a",rpc="insertTablet",le="10"}
        values: 0+100x20
      - series: iotdb_gateway_rpc_duration_seconds_bucket{job="iotdb-gateway",instance="a",rpc="insertTablet",le="+Inf"}
        values: 0+100x20
    alert_rule_test:
      - alertname: IotdbGatewaySlowWrites
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, job: iotdb-gateway }
            exp_annotations: { summary: One write in a hundred takes more than a second. }
      - alertname: IotdbGatewaySlowIotdb
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, job: iotdb-gateway, rpc: insertTablet }
            exp_annotations: { summary: One insertTablet call in a hundred takes IoTDB more than 5 seconds. }

  - name: the pool is too small
    interval: 1m
    input_series:
      - series: iotdb_gateway_pool_waiting{job="iotdb-gateway",instance="a"}
        values: 5x20
      - series: iotdb_gateway_pool_timeouts_total{job="iotdb-gateway",instance="a"}
        values: 0x10 1x10
    alert_rule_test:
      - alertname: IotdbGatewayPoolQueueing
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: warning, job: iotdb-gateway, instance: a }
            exp_annotations: { summary: Calls keep waiting for a session on a. }
      - alertname: IotdbGatewayPoolExhausted
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, job: iotdb-gateway, instance: a }
            exp_annotations: { summary: Calls gave up waiting for a session on a. }
      - { alertname: IotdbGatewayPoolExhausted, eval_time: 20m }

  - name: an upgrade stops halfway
    interval: 1m
    input_series:
      - series: iotdb_gateway_build_info{job="iotdb-gateway",instance="a",version="1.0.0"}
        values: 1x70
      - series: iotdb_gateway_build_info{job="iotdb-gateway",instance="b",version="1.1.0"}
        values: 1x70
      - series: iotdb_gateway_build_info{job="iotdb-gateway",instance="c",version="1.1.0"}
        values: 1x70
    alert_rule_test:
      - { alertname: IotdbGatewayMixedVersions, eval_time: 30m }
      - alertname: IotdbGatewayMixedVersions
        eval_time: 65m
        exp_alerts:
          - exp_labels: { severity: warning, job: iotdb-gateway }
            exp_annotations: { summary: The replicas have run 2 different versions for an hour. }

{{- $metrics := .Values.metrics }}
{{- if $metrics.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
{{ include "iotdb-gateway.metadata" (dict "root" . "labels" $metrics.serviceMonitor.labels) }}
spec:
  selector:
    matchLabels:
      {{- include "iotdb-gateway.selector" . | nindent 6 }}
      app.kubernetes.io/component: metrics
  endpoints:
    - port: metrics
      interval: {{ $metrics.serviceMonitor.interval }}
      relabelings:
        - action: replace
          targetLabel: job
          replacement: {{ include "iotdb-gateway.job" . | quote }}
{{- end }}
{{- if $metrics.prometheusRule.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
{{ include "iotdb-gateway.metadata" (dict "root" . "labels" $metrics.prometheusRule.labels) }}
spec:
  {{- $job := printf "job=%q" (include "iotdb-gateway.job" .) }}
  {{- .Files.Get "monitoring/alerts.yaml" | replace `job="iotdb-gateway"` $job | fromYaml | toYaml | nindent 2 }}
{{- end }}
{{- if $metrics.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
{{ include "iotdb-gateway.metadata" (dict "root" . "suffix" "-dashboard" "labels" $metrics.dashboard.labels) }}
data:
  iotdb-gateway.json: |
    {{- .Files.Get "monitoring/dashboard.json" | nindent 4 }}
{{- end }}

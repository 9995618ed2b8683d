{{/* Short enough to take the suffix of the metrics Service. */}}
{{- define "iotdb-gateway.fullname" -}}
{{- $name := ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) (contains .Chart.Name .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | trunc 55 | trimSuffix "-" -}}
{{- end -}}

{{- define "iotdb-gateway.selector" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "iotdb-gateway.labels" -}}
{{ include "iotdb-gateway.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end -}}

{{/* Takes a dict of `root`, and optionally a name's `suffix`, more `labels` and `annotations`. */}}
{{- define "iotdb-gateway.metadata" -}}
metadata:
  name: {{ include "iotdb-gateway.fullname" .root }}{{ .suffix }}
  namespace: {{ .root.Release.Namespace | quote }}
  labels:
    {{- merge (include "iotdb-gateway.labels" .root | fromYaml) (.labels | default dict) | toYaml | nindent 4 }}
  {{- with .annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end -}}

{{/*
The most connections that one DataNode can get, with the extra pod of a rolling update. An account has its
pool and a password check; a pod has a probe and discovery.
*/}}
{{- define "iotdb-gateway.connections" -}}
{{- $replicas := ternary .Values.autoscaling.maxReplicas .Values.replicaCount .Values.autoscaling.enabled -}}
{{- mul (add1 $replicas) (add 2 (mul .Values.iotdb.maxAccounts (add1 .Values.iotdb.poolSize))) -}}
{{- end -}}

{{/* Prometheus's `job` label, by which the alerts and the dashboard tell releases apart. */}}
{{- define "iotdb-gateway.job" -}}
{{ .Release.Namespace }}/{{ include "iotdb-gateway.fullname" . }}
{{- end -}}

{{- define "iotdb-gateway.scheme" -}}
{{ ternary "http" "https" (empty .Values.tlsSecretName) }}
{{- end -}}

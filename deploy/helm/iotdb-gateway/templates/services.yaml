apiVersion: v1
kind: Service
{{ include "iotdb-gateway.metadata" (dict "root" . "annotations" .Values.service.annotations) }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "iotdb-gateway.selector" . | nindent 4 }}
  ports:
    - name: http
      port: {{ .Values.service.port }}
      targetPort: http
      {{- if .Values.tlsSecretName }}
      appProtocol: https
      {{- end }}
---
apiVersion: v1
kind: Service
{{ include "iotdb-gateway.metadata" (dict "root" . "suffix" "-metrics" "labels" (dict "app.kubernetes.io/component" "metrics")) }}
spec:
  clusterIP: None
  # A pod that has lost IoTDB is not ready, and that is when its metrics matter.
  publishNotReadyAddresses: true
  selector:
    {{- include "iotdb-gateway.selector" . | nindent 4 }}
  ports:
    - name: metrics
      port: {{ .Values.metrics.port }}
      targetPort: metrics

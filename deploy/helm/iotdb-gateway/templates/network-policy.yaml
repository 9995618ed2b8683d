{{- with .Values.networkPolicy }}
{{- if .enabled }}
{{- $ports := list }}
{{- range $.Values.iotdb.nodes }}
{{- $ports = append $ports (splitList ":" . | last) }}
{{- end }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "iotdb-gateway.metadata" (dict "root" $) }}
spec:
  podSelector:
    matchLabels:
      {{- include "iotdb-gateway.selector" $ | nindent 6 }}
  policyTypes: [Ingress, Egress]
  ingress:
    - from: {{ toJson .clients }}
      ports:
        - port: http
    - from: {{ toJson .scrapers }}
      ports:
        - port: metrics
  egress:
    - to: {{ toJson .dataNodes }}
      ports:
        {{- range uniq $ports }}
        - port: {{ . }}
        {{- end }}
    {{- if $.Values.jwt.issuer }}
    - to: {{ toJson .identityProvider }}
      ports:
        {{- range .identityProviderPorts }}
        - port: {{ . }}
        {{- end }}
    {{- end }}
    - ports:
        - { port: 53, protocol: UDP }
        - { port: 53, protocol: TCP }
{{- end }}
{{- end }}

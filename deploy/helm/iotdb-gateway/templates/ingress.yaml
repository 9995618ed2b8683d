{{- with .Values.ingress }}
{{- if .enabled }}
{{- /* By default, ingress-nginx refuses bodies above 1 MB, holds uploads back, and gives up after 60 s. */}}
{{- $timeout := add $.Values.requestTimeoutSeconds 15 | toString }}
{{- $nginx := dict
  "backend-protocol" (include "iotdb-gateway.scheme" $ | upper)
  "proxy-body-size" (ternary .maxBodySize (toJson .maxBodySize) (kindIs "string" .maxBodySize))
  "proxy-request-buffering" "off"
  "proxy-buffering" "off"
  "proxy-read-timeout" $timeout
  "proxy-send-timeout" $timeout
}}
{{- $annotations := dict }}
{{- range $name, $value := $nginx }}
{{- $_ := set $annotations (printf "nginx.ingress.kubernetes.io/%s" $name) $value }}
{{- end }}
apiVersion: networking.k8s.io/v1
kind: Ingress
{{ include "iotdb-gateway.metadata" (dict "root" $ "annotations" (mergeOverwrite $annotations .annotations)) }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- if .tlsSecretName }}
  tls:
    - secretName: {{ quote .tlsSecretName }}
      hosts: {{ toJson .hosts }}
  {{- end }}
  rules:
    {{- range .hosts }}
    - host: {{ quote . }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: {{ include "iotdb-gateway.fullname" $ }}
                port:
                  name: http
    {{- end }}
{{- end }}
{{- end }}

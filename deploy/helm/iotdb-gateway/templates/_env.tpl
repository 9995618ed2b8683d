{{/* The container's environment. */}}
{{- define "iotdb-gateway.env" -}}
{{- $iotdb := .Values.iotdb -}}
{{- $jwt := .Values.jwt -}}
{{- $own := dict
  "PORT" 3000
  "METRICS_PORT" .Values.metrics.port
  "IOTDB_NODES" (join "," $iotdb.nodes)
  "IOTDB_POOL_SIZE" $iotdb.poolSize
  "MAX_ACCOUNTS" $iotdb.maxAccounts
  "IOTDB_TLS" $iotdb.tls.enabled
  "IOTDB_TLS_CA_FILE" (ternary "" "/etc/iotdb-gateway/ca/file" (empty $iotdb.tls.caSecret.name))
  "API_KEYS_FILE" (ternary "" "/etc/iotdb-gateway/keys/file" (empty .Values.apiKeysSecret.name))
  "TLS_CERT_FILE" (ternary "" "/etc/iotdb-gateway/tls/tls.crt" (empty .Values.tlsSecretName))
  "TLS_KEY_FILE" (ternary "" "/etc/iotdb-gateway/tls/tls.key" (empty .Values.tlsSecretName))
  "JWT_ISSUER" $jwt.issuer
  "JWT_AUDIENCE" $jwt.audience
  "JWT_JWKS_URL" $jwt.jwksUrl
  "JWT_RULES_FILE" (ternary "" "/etc/iotdb-gateway/rules/file" (empty $jwt.rulesSecret.name))
  "REQUEST_TIMEOUT_MS" (mul .Values.requestTimeoutSeconds 1000)
  "SHUTDOWN_DELAY_MS" (mul .Values.shutdownDelaySeconds 1000)
-}}
{{- if and $iotdb.tls.caSecret.name (not $iotdb.tls.enabled) -}}
{{- fail "iotdb.tls.caSecret has no effect without iotdb.tls.enabled; set that too" -}}
{{- end -}}
{{- if and (or $jwt.issuer $jwt.audience $jwt.jwksUrl $jwt.rulesSecret.name $jwt.passwordsSecret.name) (not (and $jwt.issuer $jwt.audience $jwt.rulesSecret.name)) -}}
{{- fail "Set jwt.issuer, jwt.audience and jwt.rulesSecret.name together" -}}
{{- end -}}
{{- range $name, $_ := .Values.settings -}}
{{- if has $name (list "IOTDB_USERNAME" "IOTDB_PASSWORD") -}}
{{- fail (printf "settings.%s would be stored in the clear; name a Secret in iotdb.discoverySecret" $name) -}}
{{- else if hasKey $own $name -}}
{{- fail (printf "settings.%s is set by the chart, from a value of its own; see values.yaml" $name) -}}
{{- end -}}
{{- end -}}
{{- range $name, $value := merge $own .Values.settings }}
{{- /* toJson, since Helm would print a large number as 1.6777216e+07. */}}
{{- with ternary $value (toJson $value) (kindIs "string" $value) }}
- name: {{ $name }}
  value: {{ quote . }}
{{- end }}
{{- end }}
{{- with $secret := $iotdb.discoverySecret }}
{{- if .name }}
{{- range $name, $key := dict "IOTDB_USERNAME" .usernameKey "IOTDB_PASSWORD" .passwordKey }}
- name: {{ $name }}
  valueFrom:
    secretKeyRef:
      name: {{ quote $secret.name }}
      key: {{ quote $key }}
{{- end }}
{{- end }}
{{- end }}
{{- with .Values.extraEnv }}
{{ toYaml . }}
{{- end }}
{{- end -}}

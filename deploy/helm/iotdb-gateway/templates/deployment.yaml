{{- $connections := include "iotdb-gateway.connections" . | int }}
{{- if gt $connections (int .Values.iotdb.connectionLimit) }}
{{- fail (printf "These values allow %d connections to one DataNode, which is more than iotdb.connectionLimit. Lower the replicas, iotdb.maxAccounts or iotdb.poolSize, or raise the limit here and in IoTDB" $connections) }}
{{- end }}
{{- $files := dict }}
{{- range $volume, $secret := dict "ca" .Values.iotdb.tls.caSecret "keys" .Values.apiKeysSecret "rules" .Values.jwt.rulesSecret }}
{{- if $secret.name }}
{{- $_ := set $files $volume (dict "secretName" $secret.name "items" (list (dict "key" $secret.key "path" "file"))) }}
{{- end }}
{{- end }}
{{- with .Values.tlsSecretName }}
{{- $items := list (dict "key" "tls.crt" "path" "tls.crt") (dict "key" "tls.key" "path" "tls.key") }}
{{- $_ := set $files "tls" (dict "secretName" . "items" $items) }}
{{- end }}
{{- $scheme := include "iotdb-gateway.scheme" . | upper }}
apiVersion: apps/v1
kind: Deployment
{{ include "iotdb-gateway.metadata" (dict "root" .) }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ .Values.replicaCount }}
  {{- end }}
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      {{- include "iotdb-gateway.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "iotdb-gateway.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      automountServiceAccountToken: false
      # Otherwise a Service's name becomes variables such as METRICS_PORT, which are settings here.
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ add .Values.shutdownDelaySeconds .Values.requestTimeoutSeconds 5 }}
      securityContext:
        {{- toYaml .Values.podSecurityContext | nindent 8 }}
      {{- range $name := list "imagePullSecrets" "serviceAccountName" "priorityClassName" "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" }}
      {{- with get $.Values $name }}
      {{- dict $name . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- if not .Values.topologySpreadConstraints }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "iotdb-gateway.selector" . | nindent 14 }}
      {{- end }}
      containers:
        - name: gateway
          image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          env:
            {{- include "iotdb-gateway.env" . | trim | nindent 12 }}
          {{- with .Values.jwt.passwordsSecret.name }}
          envFrom:
            - secretRef:
                name: {{ quote . }}
          {{- end }}
          ports:
            - name: http
              containerPort: 3000
            - name: metrics
              containerPort: {{ .Values.metrics.port }}
          # Only readiness depends on IoTDB, so that its outage restarts no pod.
          startupProbe:
            httpGet: { path: /health/live, port: http, scheme: {{ $scheme }} }
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /health/live, port: http, scheme: {{ $scheme }} }
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /health/ready, port: http, scheme: {{ $scheme }} }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 2
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          terminationMessagePolicy: FallbackToLogsOnError
      {{- with $files }}
          # Whole folders, since a subPath would not follow its Secret's changes.
          volumeMounts:
            {{- range $volume, $_ := . }}
            - name: {{ $volume }}
              mountPath: /etc/iotdb-gateway/{{ $volume }}
              readOnly: true
            {{- end }}
      volumes:
        {{- range $volume, $secret := . }}
        - name: {{ $volume }}
          secret:
            {{- toYaml $secret | nindent 12 }}
        {{- end }}
      {{- end }}

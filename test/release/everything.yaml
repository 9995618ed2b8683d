# Values that turn on every option of the chart.
image: { repository: registry.example.com/iotdb-gateway, tag: '1.10' }
imagePullSecrets: [{ name: registry }]
iotdb:
  nodes: ['iotdb-0.iotdb:6667', 'iotdb-1.iotdb:6667', '[fd00::1]:6668']
  discoverySecret: { name: discovery }
  tls: { enabled: true, caSecret: { name: authority } }
apiKeysSecret: { name: keys }
jwt:
  issuer: https://id.example.com/realms/plant
  audience: iotdb-gateway
  jwksUrl: https://id.example.com/keys
  rulesSecret: { name: rules }
  passwordsSecret: { name: passwords }
tlsSecretName: pod-certificate
requestTimeoutSeconds: 3600
shutdownDelaySeconds: 20
settings: { MAX_BODY_BYTES: 33554432, TRUST_PROXY: true, IOTDB_REDIRECTION: false, CORS_ORIGINS: '*' }
extraEnv: [{ name: NODE_OPTIONS, value: --max-old-space-size=700 }]
podAnnotations: { team: plant }
podLabels: { team: plant, app.kubernetes.io/name: other }
serviceAccountName: gateway
priorityClassName: high
nodeSelector: { kubernetes.io/os: linux }
tolerations: [{ key: edge, operator: Exists }]
affinity:
  nodeAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - { weight: 1, preference: { matchExpressions: [{ key: edge, operator: Exists }] } }
topologySpreadConstraints: [{ maxSkew: 1, topologyKey: zone, whenUnsatisfiable: DoNotSchedule }]
service: { type: LoadBalancer, annotations: { team: plant } }
ingress:
  enabled: true
  className: traefik
  maxBodySize: 2g
  annotations: { team: plant, nginx.ingress.kubernetes.io/proxy-send-timeout: '5' }
  hosts: [iot.example.com, '*.iot.example.com']
  tlsSecretName: certificate
autoscaling: { enabled: true }
podDisruptionBudget: { enabled: true, maxUnavailable: 25% }
networkPolicy:
  enabled: true
  clients: [{ podSelector: { matchLabels: { app: ingress } } }]
  scrapers: [{ podSelector: { matchLabels: { app: prometheus } } }]
  dataNodes: [{ podSelector: { matchLabels: { app: iotdb } } }]
  identityProvider: [{ podSelector: { matchLabels: { app: keycloak } } }]
  identityProviderPorts: [8443]
metrics:
  serviceMonitor: { enabled: true, labels: { release: prometheus } }
  prometheusRule: { enabled: true, labels: { release: prometheus } }
  dashboard: { enabled: true }

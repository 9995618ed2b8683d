# No image is published. Build the Dockerfile, push it, and name it here.
image:
  repository: iotdb-gateway
  # Empty means the chart's appVersion.
  tag: ''
  pullPolicy: IfNotPresent
imagePullSecrets: []

# Replaces the name of the chart's objects, which is otherwise made from the release's.
fullnameOverride: ''
# Ignored while autoscaling is enabled.
replicaCount: 2

iotdb:
  # DataNodes, as host:port.
  nodes: ['iotdb:6667']
  # Sessions per account, and accounts in use at once, of each replica.
  poolSize: 8
  maxAccounts: 20
  # The share of a DataNode's dn_rpc_max_concurrent_client_num that this release may use. The chart refuses
  # values that could exceed it.
  connectionLimit: 1000
  # An existing Secret with the account that lists the other DataNodes. Without one, only `nodes` are used.
  discoverySecret:
    name: ''
    usernameKey: username
    passwordKey: password
  tls:
    enabled: false
    # An existing Secret with PEM certificates to trust instead of the system's.
    caSecret:
      name: ''
      key: ca.crt

# An existing Secret with the file that `iotdb-gateway key create` writes. Changes need no restart.
apiKeysSecret:
  name: ''
  key: keys.json

# Accepts the access tokens of an OpenID Connect provider. After changing either Secret, restart the pods.
jwt:
  issuer: ''
  audience: ''
  # Empty means that the provider's discovery document names its keys.
  jwksUrl: ''
  # An existing Secret with the rules file.
  rulesSecret:
    name: ''
    key: rules.json
  # An existing Secret with one entry for each `passwordEnv` of the rules.
  passwordsSecret:
    name: ''

# An existing Secret with tls.crt and tls.key, with which the pods serve HTTPS. A renewal needs no restart.
tlsSecretName: ''

requestTimeoutSeconds: 60
# How long a pod keeps serving after SIGTERM, while Services and the Ingress stop sending to it.
shutdownDelaySeconds: 10

# Any other setting of the gateway by its variable's name, such as LOG_LEVEL: debug.
settings: {}
# More of the container's `env`, such as NODE_OPTIONS.
extraEnv: []

# A replica uses about one core at most, so it needs no CPU limit.
resources:
  requests:
    cpu: 500m
    memory: 256Mi
  limits:
    memory: 1Gi

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

podAnnotations: {}
podLabels: {}
serviceAccountName: ''
priorityClassName: ''
nodeSelector: {}
tolerations: []
affinity: {}
# Empty means that replicas prefer different nodes.
topologySpreadConstraints: []

service:
  type: ClusterIP
  port: 80
  annotations: {}

ingress:
  enabled: false
  className: ''
  # The largest body that ingress-nginx passes on, such as 2g. With 0 it leaves the limits to the gateway, which
  # takes uploaded files of any size.
  maxBodySize: '0'
  # The chart adds those that ingress-nginx needs for streaming. Yours take their place.
  annotations: {}
  # The gateway is served at the root of each host.
  hosts: []
  # An existing Secret with the hosts' certificate. Without TLS, passwords cross the network in the clear.
  tlsSecretName: ''

autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 4
  # As a share of resources.requests.cpu.
  targetCPUUtilizationPercentage: 100

podDisruptionBudget:
  enabled: false
  maxUnavailable: 1

# Lets pods be reached on their two ports only, and reach only DNS, the ports of iotdb.nodes and the identity
# provider. The first four lists hold NetworkPolicy peers; an empty one means any peer.
networkPolicy:
  enabled: false
  clients: []
  scrapers: []
  dataNodes: []
  identityProvider: []
  # For a provider inside the cluster, this is the port of its pods.
  identityProviderPorts: [443]

# /metrics has a port and a Service of its own, so that no Ingress or load balancer exposes it.
metrics:
  port: 9464
  # These two need the Prometheus Operator. Their labels are those that your Prometheus selects by.
  serviceMonitor:
    enabled: false
    interval: 30s
    labels: {}
  prometheusRule:
    enabled: false
    labels: {}
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard:
    enabled: false
    labels:
      grafana_dashboard: '1'

image:
  # Build the Dockerfile, push it where your nodes can pull it, and name it here.
  repository: policygate
  # The default is the chart's appVersion. A digest takes the tag's place.
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# Added to every object of the release, and to its pods.
commonLabels: {}

podSecurity:
  # The Pod Security Standard to install as DenyRules: none, baseline, or restricted, which includes the baseline.
  level: none
  # Deny, Warn or Audit.
  enforcement: Deny

webhook:
  replicas: 2
  # For a webhook outside the cluster: https://HOST:PORT, with or without /validate. No webhook pods are made.
  url: ""
  # Fail refuses the requests that the policy concerns while no webhook answers. Ignore admits them unchecked.
  failurePolicy: Fail
  timeoutSeconds: 10
  # Never intercepted, like kube-system, kube-node-lease and the release's own namespace.
  excludeNamespaces: []
  # For the ValidatingWebhookConfiguration. It has admissions.enforcer/disabled: "true" unless you set that here.
  annotations: {}
  # A ConfigMap whose ca.crt signed the API server's client certificate. Reviews from anyone else are then refused.
  clientCAConfigMap: ""
  # Where the API server cannot reach the pod network.
  hostNetwork: false
  port: 8443
  # Custom kinds that the webhook may read: controllers' owners, and the targets of /scale.
  # Each item has apiGroups and resources.
  readable: []
  resources:
    requests: {cpu: 100m, memory: 96Mi}
    limits: {memory: 512Mi}
  # Use system-cluster-critical where your cluster allows it in this namespace.
  priorityClassName: ""
  nodeSelector: {}
  tolerations: []
  affinity: {}
  podAnnotations: {}
  podLabels: {}
  # Items of the container's env and volumeMounts, and of the pod's volumes.
  extraEnv: []
  extraVolumeMounts: []
  extraVolumes: []

operator:
  replicas: 1
  # The least time between scans of live workloads. 0s is never.
  scanInterval: 1m
  resources:
    requests: {cpu: 50m, memory: 96Mi}
    limits: {memory: 1Gi}
  priorityClassName: ""
  nodeSelector: {}
  tolerations: []
  affinity: {}
  podAnnotations: {}
  podLabels: {}
  # Items of the container's env and volumeMounts, and of the pod's volumes.
  extraEnv: []
  extraVolumeMounts: []
  extraVolumes: []

ledger:
  # 0s keeps events for ever.
  retention: 400d
  # What each webhook holds while the operator or its database is away.
  spoolMiB: 256
  # What stopping pods may leave in ConfigMaps for the operator, in all. 0 is off.
  handoverMiB: 64
  # When a receipt cannot be written, warn instead of denying a request that needs a grant.
  admitUnrecorded: false
  # The volume of the SQLite store. It outlives an uninstall. Without it the ledger is lost with the operator's pod.
  persistence:
    enabled: true
    size: 10Gi
    storageClass: ""
  # In place of SQLite: a Secret in the release's namespace with a PostgreSQL connection string. That is a
  # postgresql:// URI, libpq's keywords or Npgsql's.
  postgres:
    secretName: ""
    key: connection-string
    # A ConfigMap or a Secret whose caKey holds the database's CA. With one, the default sslmode is verify-full.
    caConfigMap: ""
    caSecret: ""
    caKey: ca.crt

federation:
  # Adds the Service policygate-federation, which serves the peer protocol alone, and lets the operator store what peers send.
  enabled: false
  serviceType: ClusterIP
  annotations: {}

# Each list of sources holds NetworkPolicy peers: ipBlock, namespaceSelector or podSelector.
networkPolicy:
  enabled: false
  # Where the API server's calls to the webhook and the operator come from. Empty is anywhere.
  apiServer: []
  # Prometheus. Empty is every pod in the cluster.
  monitoring: []
  # Others that call the operator. With webhook.hostNetwork or webhook.url, list the webhooks' addresses: empty is then anywhere.
  operatorClients: []
  # Who may reach the federation port. Empty is anywhere.
  peers: []
  # Egress rules. Empty is anywhere. DNS and PolicyGate's own pods are always allowed. List the API server, and any
  # database, registries, bundle URLs and peers.
  egress: []

registries:
  # A dockerconfigjson Secret in the release's namespace, with credentials for reading signatures.
  secret: ""
  # Also use each pod's and service account's pull secrets. This lets PolicyGate get any Secret in the cluster.
  readPullSecrets: false
  # A ConfigMap whose ca.crt holds CAs that registries and TUF mirrors use, beside the system's.
  caConfigMap: ""

# The webhook's.
certificates:
  # operator: it makes and rotates them. certManager: cert-manager does.
  # provided: you keep the Secret policygate-webhook-tls, and set caBundle.
  source: operator
  lifetime: 365d
  # For certManager. The default is a CA of the chart's own.
  issuerRef: {}
  # For provided: PEM.
  caBundle: ""

monitoring:
  # These two need the Prometheus Operator's CRDs.
  serviceMonitor: false
  alerts: false
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard: false
  labels: {}

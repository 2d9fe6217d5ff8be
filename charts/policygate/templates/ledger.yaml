{{- $part := dict "root" . "component" "ledger" }}
{{- $volume := .Values.ledger.persistence }}
# Bind this to whoever may read the ledger through the operator.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: policygate-ledger-reader
  labels: {{- include "policygate.labels" $part | nindent 4 }}
rules:
  - apiGroups: [policygate.dev]
    resources: [ledgerevents]
    verbs: [list]
  # The ledger commands reach the operator through the API server, and show it a short token of the account below.
  - apiGroups: [""]
    resources: [services/proxy]
    resourceNames: ["https:policygate-operator:https"]
    verbs: [get]
  - apiGroups: [""]
    resources: [serviceaccounts/token]
    resourceNames: [policygate-ledger-reader]
    verbs: [create]
---
# It has no role. The operator lets its tokens read the ledger.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: policygate-ledger-reader
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "policygate.labels" $part | nindent 4 }}
automountServiceAccountToken: false
{{- if and $volume.enabled (not .Values.ledger.postgres.secretName) }}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  accessModes: [ReadWriteOnce]
  {{- with $volume.storageClass }}
  storageClassName: {{ . | quote }}
  {{- end }}
  resources:
    requests: {storage: {{ $volume.size | quote }}}
{{- end }}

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

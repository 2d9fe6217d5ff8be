{{- $part := dict "root" . "component" "operator" }}
{{ include "policygate.account" $part }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: policygate-operator
  labels: {{- include "policygate.labels" $part | nindent 4 }}
rules:
  {{- include "policygate.readRules" "list" | nindent 2 }}
  - apiGroups: [policygate.dev]
    resources: [trustpolicies/status, grants/status, revocationbundles/status, denyrules/status]
    verbs: [patch]
  # It cannot create one, so it cannot bring the registration back after an uninstall.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    resourceNames: [policygate]
    verbs: [get, list, watch, update]
  - apiGroups: [wgpolicyk8s.io]
    resources: [policyreports]
    verbs: [list, create, update, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
rules:
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [list, watch, create, delete]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [policygate-operator]
    verbs: [get, update]
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [policygate-webhook-tls, policygate-operator-tls]
    verbs: [list, watch]
  {{- if eq .Values.certificates.source "operator" }}
  - apiGroups: [""]
    resources: [secrets]
    verbs: [create]
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [policygate-webhook-tls, policygate-operator-tls, policygate-next-tls]
    verbs: [get, update, delete]
  {{- end }}
---
# Kubernetes keeps the events of cluster-scoped objects in the namespace default.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: policygate-events
  namespace: default
  labels: {{- include "policygate.labels" $part | nindent 4 }}
rules:
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: policygate-events
  namespace: default
  labels: {{- include "policygate.labels" $part | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: policygate-events}
subjects:
  - {kind: ServiceAccount, name: policygate-operator, namespace: {{ .Release.Namespace | quote }}}

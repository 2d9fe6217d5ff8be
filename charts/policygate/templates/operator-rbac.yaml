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
  {{- include "policygate.registryClusterRules" .Values.registries | nindent 2 }}
  - apiGroups: [policygate.dev]
    resources: [trustpolicies/status, grants/status, revocationbundles/status, denyrules/status, imagepolicies/status, peers/status, consents/status]
    verbs: [patch]
  {{- if .Values.federation.enabled }}
  # What it receives from peers.
  - apiGroups: [policygate.dev]
    resources: [grants, revocationbundles]
    verbs: [create, delete]
  {{- end }}
  # It signs and withdraws consent for callers that Kubernetes authenticates and authorises.
  - apiGroups: [policygate.dev]
    resources: [consents]
    verbs: [create, update, patch]
  - apiGroups: [authentication.k8s.io]
    resources: [tokenreviews]
    verbs: [create]
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
  # It cannot create one, so it cannot bring the registration back after an uninstall.
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    resourceNames: [policygate]
    verbs: [get, list, watch, update]
  - apiGroups: [wgpolicyk8s.io]
    resources: [policyreports]
    verbs: [list, create, update, delete]
  - apiGroups: [openreports.io]
    resources: [reports]
    verbs: [list, create, update, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
rules:
  {{- include "policygate.registryRules" .Values.registries | nindent 2 }}
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list, watch, create, update, delete]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [create]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [policygate-operator]
    verbs: [get, update]
  - apiGroups: [""]
    resources: [secrets]
    verbs: [create]
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [policygate-node, policygate-ledger, policygate-webhook-tls]
    verbs: [get, list, watch]
  {{- if eq .Values.certificates.source "operator" }}
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [policygate-webhook-tls, policygate-next-tls]
    verbs: [get, update, delete]
  {{- end }}

{{- $part := dict "root" . "component" "webhook" }}
{{ include "policygate.account" $part }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: policygate-webhook
  labels: {{- include "policygate.labels" $part | nindent 4 }}
rules:
  {{- include "policygate.readRules" "get" | nindent 2 }}
  {{- include "policygate.registryClusterRules" .Values.registries | nindent 2 }}
  # In a partitioned rollout, a StatefulSet makes pods from an earlier revision.
  - apiGroups: [apps]
    resources: [controllerrevisions]
    verbs: [get]
  # A rule that reads authorizer asks what the requester may do.
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
  # The operator asks for this before it takes receipts.
  - apiGroups: [policygate.dev]
    resources: [ledgerevents]
    verbs: [create]
  {{- range .Values.webhook.readable }}
  - apiGroups: {{ toJson .apiGroups }}
    resources: {{ toJson .resources }}
    verbs: [get]
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
rules:
  {{- include "policygate.registryRules" .Values.registries | nindent 2 }}
  # It reads the stored revocations, counts uses, and records admitted injections.
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list, watch, create, update]
  - apiGroups: [""]
    resources: [secrets]
    resourceNames: [policygate-webhook-tls, policygate-ledger]
    verbs: [list, watch]

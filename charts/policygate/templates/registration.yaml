{{- define "policygate.entry" -}}
admissionReviewVersions: [v1]
sideEffects: NoneOnDryRun
matchPolicy: Equivalent
timeoutSeconds: {{ .Values.webhook.timeoutSeconds }}
clientConfig:
  {{- with .Values.webhook.url }}
  url: {{ print (trimSuffix "/validate" (trimSuffix "/" .)) "/validate" | quote }}
  {{- else }}
  service: {namespace: {{ .Release.Namespace | quote }}, name: policygate-webhook, path: /validate, port: 443}
  {{- end }}
  {{- if eq .Values.certificates.source "provided" }}
  caBundle: {{ required "certificates.caBundle is required with the source provided" .Values.certificates.caBundle | b64enc }}
  {{- end }}
{{- end -}}

apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: policygate
  labels: {{- include "policygate.labels" (dict "root" . "component" "webhook") | nindent 4 }}
  annotations:
    policygate.dev/certificates: {{ .Values.certificates.source }}
    {{- if eq .Values.certificates.source "certManager" }}
    cert-manager.io/inject-ca-from: {{ .Release.Namespace }}/policygate-webhook
    {{- end }}
webhooks:
  # This has no rules, and receives nothing. Once there is a policy, the operator adds copies of it named
  # gate.policygate.dev and record.policygate.dev, with the rules that the policy needs.
  - name: template.policygate.dev
    {{- include "policygate.entry" . | nindent 4 }}
    failurePolicy: {{ .Values.webhook.failurePolicy }}
    namespaceSelector:
      matchExpressions:
        - key: kubernetes.io/metadata.name
          operator: NotIn
          values: {{ concat (list .Release.Namespace "kube-system" "kube-node-lease") .Values.webhook.excludeNamespaces | uniq | toJson }}
  # This only gives an early answer. Every enforcer checks each document again, and the policy must stay
  # repairable while the webhook is down.
  - name: documents.policygate.dev
    {{- include "policygate.entry" . | nindent 4 }}
    failurePolicy: Ignore
    rules:
      - apiGroups: [policygate.dev]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: ["*"]
        scope: "*"

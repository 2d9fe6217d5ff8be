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
  {{- with .caBundle }}
  caBundle: {{ . }}
  {{- end }}
{{- end }}

{{- $annotations := dict "admissions.enforcer/disabled" "true" }}
{{- $annotations = mergeOverwrite $annotations (.Values.webhook.annotations | default dict) }}
{{- $_ := set $annotations "policygate.dev/certificates" .Values.certificates.source }}
{{- if eq .Values.certificates.source "certManager" }}
{{- $_ := set $annotations "cert-manager.io/inject-ca-from" (print .Release.Namespace "/policygate-webhook") }}
{{- end }}

{{- /* A field that another manager owns is left out, and its value goes in an annotation for the operator to write. */}}
{{- $live := lookup "admissionregistration.k8s.io/v1" "ValidatingWebhookConfiguration" "" "policygate" }}
{{- $caBundle := "" }}
{{- if eq .Values.certificates.source "provided" }}
{{- $caBundle = required "certificates.caBundle is required with the source provided" .Values.certificates.caBundle | b64enc }}
{{- $entries := list "template.policygate.dev" "documents.policygate.dev" }}
{{- if include "policygate.ownedByOther" (dict "live" $live "entries" $entries "path" (list "clientConfig" "caBundle")) }}
{{- $_ := set $annotations "policygate.dev/ca-bundle" $caBundle }}
{{- $caBundle = "" }}
{{- end }}
{{- end }}
{{- $excluded := concat (list .Release.Namespace "kube-system" "kube-node-lease") .Values.webhook.excludeNamespaces | uniq }}
{{- if include "policygate.ownedByOther" (dict "live" $live "entries" (list "template.policygate.dev") "path" (list "namespaceSelector")) }}
{{- $_ := set $annotations "policygate.dev/excluded-namespaces" (join "," $excluded) }}
{{- $excluded = list }}
{{- end }}
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: policygate
  labels: {{- include "policygate.labels" (dict "root" . "component" "webhook") | nindent 4 }}
  annotations: {{- toYaml $annotations | nindent 4 }}
webhooks:
  # This has no rules, and receives nothing. Once there is a policy, the operator adds copies of it named
  # gate.policygate.dev and record.policygate.dev, with the rules that the policy needs.
  - name: template.policygate.dev
    {{- include "policygate.entry" (dict "Values" .Values "Release" .Release "caBundle" $caBundle) | nindent 4 }}
    failurePolicy: {{ .Values.webhook.failurePolicy }}
    {{- with $excluded }}
    namespaceSelector:
      matchExpressions:
        - key: kubernetes.io/metadata.name
          operator: NotIn
          values: {{ toJson . }}
    {{- end }}
  # This only gives an early answer. Every enforcer checks each document again, and the policy must stay
  # repairable while the webhook is down.
  - name: documents.policygate.dev
    {{- include "policygate.entry" (dict "Values" .Values "Release" .Release "caBundle" $caBundle) | nindent 4 }}
    failurePolicy: Ignore
    rules:
      - apiGroups: [policygate.dev]
        apiVersions: ["*"]
        operations: [CREATE, UPDATE]
        resources: ["*"]
        scope: "*"

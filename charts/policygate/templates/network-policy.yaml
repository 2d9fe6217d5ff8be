{{- $values := .Values.networkPolicy | default dict }}
{{- if $values.enabled }}
{{- $own := list (dict "podSelector" (dict "matchLabels" (dict "app.kubernetes.io/name" "policygate"))) }}
{{- $everyPod := list (dict "namespaceSelector" dict) }}
{{- range $component, $port := dict "webhook" .Values.webhook.port "operator" 8443 }}
{{- if or (eq $component "operator") (not $.Values.webhook.url) }}
{{- $part := dict "root" $ "component" $component }}
{{- $ports := list (dict "port" (int $port) "protocol" "TCP") | toJson }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "policygate.selector" $part | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    # The API server: reviews for the webhook, and its service proxy for the operator.
    - ports: {{ $ports }}
      {{- with $values.apiServer }}
      from: {{ toJson . }}
      {{- end }}
    - ports: {{ $ports }}
      from: {{ concat $own ($values.monitoring | default $everyPod) | toJson }}
    {{- if eq $component "operator" }}
    {{- if $values.operatorClients }}
    - ports: {{ $ports }}
      from: {{ toJson $values.operatorClients }}
    {{- else if or $.Values.webhook.url $.Values.webhook.hostNetwork }}
    # No pod selector matches a webhook that is off the pod network.
    - ports: {{ $ports }}
    {{- end }}
    {{- if $.Values.federation.enabled }}
    - ports: [{port: 9443, protocol: TCP}]
      {{- with $values.peers }}
      from: {{ toJson . }}
      {{- end }}
    {{- end }}
    {{- end }}
{{- end }}
{{- end }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "policygate.metadata" (dict "root" . "component" "egress") | nindent 2 }}
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: policygate}
  policyTypes: [Egress]
  egress:
    {{- with $values.egress }}
    - to: {{ toJson $own }}
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    {{- toYaml . | nindent 4 }}
    {{- else }}
    - {}
    {{- end }}
{{- end }}

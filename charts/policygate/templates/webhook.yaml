{{- if not .Values.webhook.url }}
{{- $part := dict "root" . "component" "webhook" "scheme" "HTTPS" }}
{{- $values := .Values.webhook }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
spec:
  replicas: {{ $values.replicas }}
  # A recreated operator has time to return before an old webhook stops and ships its last receipts.
  minReadySeconds: 5
  strategy:
    # On the host's network a new pod cannot start beside the old one.
    rollingUpdate: {maxSurge: {{ ternary 0 1 $values.hostNetwork }}, maxUnavailable: {{ ternary 1 0 $values.hostNetwork }}}
  selector:
    matchLabels: {{- include "policygate.selector" $part | nindent 6 }}
  template:
    metadata: {{- include "policygate.podMetadata" $part | nindent 6 }}
    spec:
      {{- include "policygate.pod" $part | nindent 6 }}
      {{- if $values.hostNetwork }}
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      {{- end }}
      containers:
        - {{- include "policygate.container" $part | nindent 10 }}
          args:
            - webhook
            - --listen=:{{ $values.port }}
            - --tls-secret=policygate-webhook-tls
            - --drain=10s
            - --ledger=/data/spool
            - --ledger-url=https://policygate-operator.{{ .Release.Namespace }}.svc
            - --ledger-mib={{ .Values.ledger.spoolMiB | int64 }}
            {{- include "policygate.handoverArgs" .Values.ledger | nindent 12 }}
            {{- if .Values.ledger.admitUnrecorded }}
            - --admit-unrecorded
            {{- end }}
            {{- if $values.clientCAConfigMap }}
            - --client-ca=/client-ca/ca.crt
            {{- end }}
            {{- include "policygate.registryArgs" .Values.registries | nindent 12 }}
          {{- with $values.extraEnv }}
          env: {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - name: https
              containerPort: {{ $values.port }}
              protocol: TCP
              {{- /* Before Kubernetes 1.28 hostNetwork defaults this, and the default would outlive hostNetwork. */}}
              {{- if $values.hostNetwork }}
              hostPort: {{ $values.port }}
              {{- else if include "policygate.liveHostPort" . }}
              hostPort: 0
              {{- end }}
          volumeMounts:
            - {name: data, mountPath: /data}
            {{- include "policygate.registryMounts" .Values.registries | nindent 12 }}
            {{- if $values.clientCAConfigMap }}
            - {name: client-ca, mountPath: /client-ca, readOnly: true}
            {{- end }}
            {{- include "policygate.items" $values.extraVolumeMounts | nindent 12 }}
      volumes:
        - {name: data, emptyDir: {}}
        {{- include "policygate.registryVolumes" .Values.registries | nindent 8 }}
        {{- with $values.clientCAConfigMap }}
        - {name: client-ca, configMap: {name: {{ . | quote }}}}
        {{- end }}
        {{- include "policygate.items" $values.extraVolumes | nindent 8 }}
---
{{ include "policygate.service" $part }}
---
apiVersion: {{ ternary "policy/v1" "policy/v1beta1" (semverCompare ">=1.21.0-0" .Capabilities.KubeVersion.Version) }}
kind: PodDisruptionBudget
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "policygate.selector" $part | nindent 6 }}
{{- end }}

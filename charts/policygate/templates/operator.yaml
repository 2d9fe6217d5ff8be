{{- $part := dict "root" . "component" "operator" "scheme" "HTTP" }}
{{- $postgres := .Values.ledger.postgres }}
{{- if and (gt (int .Values.operator.replicas) 1) (not $postgres.secretName) }}
{{- fail "more than one operator needs ledger.postgres.secretName, because they must share the ledger" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
spec:
  replicas: {{ .Values.operator.replicas }}
  {{- if not $postgres.secretName }}
  strategy: {type: Recreate}
  {{- end }}
  selector:
    matchLabels: {{- include "policygate.selector" $part | nindent 6 }}
  template:
    metadata: {{- include "policygate.podMetadata" $part | nindent 6 }}
    spec:
      {{- include "policygate.pod" $part | nindent 6 }}
      containers:
        - {{- include "policygate.container" $part | nindent 10 }}
          args:
            - operator
            - --listen=:8443
            - --data=/data
            - --scan-interval={{ .Values.operator.scanInterval }}
            - --certificate-lifetime={{ .Values.certificates.lifetime }}
            - --ledger-retention={{ .Values.ledger.retention }}
            {{- include "policygate.handoverArgs" .Values.ledger | nindent 12 }}
            {{- include "policygate.registryArgs" .Values.registries | nindent 12 }}
            {{- if .Values.federation.enabled }}
            - --federation-listen=:9443
            {{- end }}
          {{- if $postgres.secretName }}
          env:
            - name: POLICYGATE_LEDGER_POSTGRES
              valueFrom:
                secretKeyRef: {name: {{ $postgres.secretName | quote }}, key: {{ $postgres.key | quote }}}
          {{- end }}
          ports:
            - {name: https, containerPort: 8443, protocol: TCP}
            {{- if .Values.federation.enabled }}
            - {name: federation, containerPort: 9443, protocol: TCP}
            {{- end }}
          volumeMounts:
            - {name: data, mountPath: /data}
            {{- include "policygate.registryMounts" .Values.registries | nindent 12 }}
      volumes:
        {{- if and .Values.ledger.persistence.enabled (not $postgres.secretName) }}
        - {name: data, persistentVolumeClaim: {claimName: policygate-ledger}}
        {{- else }}
        - {name: data, emptyDir: {}}
        {{- end }}
        {{- include "policygate.registryVolumes" .Values.registries | nindent 8 }}
---
{{ include "policygate.service" $part }}

{{- $part := dict "root" . "component" "operator" "scheme" "HTTP" }}
{{- $postgres := .Values.ledger.postgres }}
{{- if and (gt (int .Values.operator.replicas) 1) (not $postgres.secretName) }}
{{- fail "more than one operator needs ledger.postgres.secretName, because they must share the ledger" }}
{{- end }}
{{- if and $postgres.caConfigMap $postgres.caSecret }}
{{- fail "set only one of ledger.postgres.caConfigMap and ledger.postgres.caSecret" }}
{{- end }}
{{- $hasCA := and $postgres.secretName (or $postgres.caConfigMap $postgres.caSecret) }}
{{- /* Each type of volume has a name of its own, because server-side apply cannot always change a volume's type. */}}
{{- $data := ternary "scratch" "ledger" (or (not .Values.ledger.persistence.enabled) (not (empty $postgres.secretName))) }}
{{- $ca := ternary "database-ca-config" "database-ca-secret" (not $postgres.caSecret) }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
spec:
  replicas: {{ .Values.operator.replicas }}
  {{- if $postgres.secretName }}
  # Kubernetes' defaults. They are written out so that Helm owns them, and can remove them for Recreate.
  strategy: {type: RollingUpdate, rollingUpdate: {maxSurge: 25%, maxUnavailable: 25%}}
  {{- else if include "policygate.defaultedRollingUpdate" . }}
  # Recreate is invalid beside the defaults that are there. This takes them over, and the next upgrade removes them.
  # The pods that it replaces use PostgreSQL, so no two share the volume.
  strategy: {type: RollingUpdate, rollingUpdate: {maxSurge: 0, maxUnavailable: 100%}}
  {{- else }}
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
          {{- if or $postgres.secretName .Values.operator.extraEnv }}
          env:
            {{- if $postgres.secretName }}
            - name: POLICYGATE_LEDGER_POSTGRES
              valueFrom:
                secretKeyRef: {name: {{ $postgres.secretName | quote }}, key: {{ $postgres.key | quote }}}
            {{- end }}
            {{- if $hasCA }}
            - {name: PGSSLROOTCERT, value: /database-ca/ca.crt}
            - {name: PGSSLMODE, value: verify-full}
            {{- end }}
            {{- include "policygate.items" .Values.operator.extraEnv | nindent 12 }}
          {{- end }}
          ports:
            - {name: https, containerPort: 8443, protocol: TCP}
            {{- if .Values.federation.enabled }}
            - {name: federation, containerPort: 9443, protocol: TCP}
            {{- end }}
          volumeMounts:
            - {name: {{ $data }}, mountPath: /data}
            {{- include "policygate.registryMounts" .Values.registries | nindent 12 }}
            {{- if $hasCA }}
            - {name: {{ $ca }}, mountPath: /database-ca, readOnly: true}
            {{- end }}
            {{- include "policygate.items" .Values.operator.extraVolumeMounts | nindent 12 }}
      volumes:
        {{- if eq $data "ledger" }}
        - {name: ledger, persistentVolumeClaim: {claimName: policygate-ledger}}
        {{- else }}
        - {name: scratch, emptyDir: {}}
        {{- end }}
        {{- include "policygate.registryVolumes" .Values.registries | nindent 8 }}
        {{- if $hasCA }}
        {{- /* Only the one key: a database operator's Secret may hold the CA's private key too. */}}
        {{- $items := list (dict "key" ($postgres.caKey | default "ca.crt") "path" "ca.crt") | toJson }}
        - name: {{ $ca }}
          {{- with $postgres.caSecret }}
          secret: {secretName: {{ . | quote }}, items: {{ $items }}}
          {{- else }}
          configMap: {name: {{ $postgres.caConfigMap | quote }}, items: {{ $items }}}
          {{- end }}
        {{- end }}
        {{- include "policygate.items" .Values.operator.extraVolumes | nindent 8 }}
---
{{ include "policygate.service" $part }}

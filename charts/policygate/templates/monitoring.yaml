{{- define "policygate.monitoringMetadata" -}}
{{ include "policygate.metadata" (dict "root" . "component" "monitoring" "labels" .Values.monitoring.labels) }}
{{- end }}

{{- if .Values.monitoring.serviceMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata: {{- include "policygate.monitoringMetadata" . | nindent 2 }}
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: policygate}
  endpoints:
    # Prometheus dials each pod by address, and sends no credentials.
    - port: https
      scheme: https
      tlsConfig: {insecureSkipVerify: true}
{{- end }}
{{- if .Values.monitoring.alerts }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{- include "policygate.monitoringMetadata" . | nindent 2 }}
spec: {{- .Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}
{{- if .Values.monitoring.dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata: {{- include "policygate.monitoringMetadata" . | nindent 2 }}
    grafana_dashboard: "1"
data:
  policygate.json: {{ .Files.Get "files/dashboard.json" | toJson }}
{{- end }}

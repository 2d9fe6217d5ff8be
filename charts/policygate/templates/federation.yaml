{{- if .Values.federation.enabled }}
apiVersion: v1
kind: Service
metadata: {{- include "policygate.metadata" (dict "root" . "component" "federation") | nindent 2 }}
  {{- with .Values.federation.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.federation.serviceType }}
  selector: {{- include "policygate.selector" (dict "component" "operator") | nindent 4 }}
  ports:
    - {name: federation, port: 443, targetPort: federation, protocol: TCP}
{{- end }}

{{- $part := dict "root" . "component" "operator" "scheme" "HTTP" }}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
spec:
  replicas: {{ .Values.operator.replicas }}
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
          ports:
            - {name: https, containerPort: 8443, protocol: TCP}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - {name: data, emptyDir: {}}
---
{{ include "policygate.service" $part }}

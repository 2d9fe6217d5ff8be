{{- if eq .Values.certificates.source "certManager" }}
{{- $issuer := .Values.certificates.issuerRef }}
{{- if not $issuer }}
{{- $issuer = dict "name" "policygate-ca" }}
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {{- include "policygate.metadata" (dict "root" . "component" "self-signed") | nindent 2 }}
spec:
  selfSigned: {}
---
# A lasting CA, so that renewing a serving certificate does not change caBundle.
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {{- include "policygate.metadata" (dict "root" . "component" "ca") | nindent 2 }}
spec:
  isCA: true
  commonName: policygate-ca
  secretName: policygate-ca
  duration: 87600h
  privateKey: {algorithm: ECDSA, size: 256, rotationPolicy: Never}
  issuerRef: {name: policygate-self-signed}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata: {{- include "policygate.metadata" (dict "root" . "component" "ca") | nindent 2 }}
spec:
  ca: {secretName: policygate-ca}
{{- end }}
{{- $host := printf "policygate-webhook.%s.svc" .Release.Namespace }}
{{- with .Values.webhook.url }}
{{- $host = (urlParse .).hostname }}
{{- end }}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata: {{- include "policygate.metadata" (dict "root" . "component" "webhook") | nindent 2 }}
spec:
  secretName: policygate-webhook-tls
  {{ ternary "ipAddresses" "dnsNames" (regexMatch "^[0-9.]+$|:" $host) }}: [{{ $host | quote }}]
  privateKey: {algorithm: ECDSA, size: 256}
  issuerRef: {{ toJson $issuer }}
{{- end }}

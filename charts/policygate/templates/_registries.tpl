{{/* What both components need to read registries. Each takes .Values.registries. */}}

{{- define "policygate.registryArgs" -}}
{{- with .secret }}
- {{ print "--registry-secret=" . | quote }}
{{- end }}
{{- if .readPullSecrets }}
- --pull-secrets
{{- end }}
{{- if .caConfigMap }}
- --registry-ca=/registry-ca/ca.crt
{{- end }}
{{- end }}

{{- define "policygate.registryMounts" -}}
{{- if .caConfigMap }}
- {name: registry-ca, mountPath: /registry-ca, readOnly: true}
{{- end }}
{{- end }}

{{- define "policygate.registryVolumes" -}}
{{- with .caConfigMap }}
- {name: registry-ca, configMap: {name: {{ . | quote }}}}
{{- end }}
{{- end }}

{{- define "policygate.registryClusterRules" -}}
{{- if .readPullSecrets }}
- apiGroups: [""]
  resources: [secrets, serviceaccounts]
  verbs: [get]
{{- end }}
{{- end }}

{{- define "policygate.registryRules" -}}
{{- with .secret }}
- apiGroups: [""]
  resources: [secrets]
  resourceNames: [{{ . | quote }}]
  verbs: [get]
{{- end }}
{{- end }}

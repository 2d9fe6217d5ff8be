{{- $values := .Values.podSecurity | default dict }}
{{- $levels := dict "baseline" (list "baseline") "restricted" (list "baseline" "restricted") }}
{{- range $level := get $levels ($values.level | default "none") | default list }}
{{- range $path, $_ := $.Files.Glob (printf "pod-security/%s/*.yaml" $level) }}
{{- $rule := $.Files.Get $path | fromYaml }}
{{- $_ := include "policygate.labels" (dict "root" $ "component" "pod-security") | fromYaml | set $rule.metadata "labels" }}
{{- $_ := set $rule.spec "enforcement" ($values.enforcement | default "Deny") }}
---
{{ toYaml $rule }}
{{- end }}
{{- end }}

{{/*
Server-side apply refuses to change a field that another manager wrote, and never removes one that the API server
defaulted. These templates read the live objects to get past both. Under helm template they find nothing.
*/}}

{{/*
Takes live (the registration), entries (names) and path. Gives "true" if someone other than the author of those entries
owns that field in one of them.
*/}}
{{- define "policygate.ownedByOther" -}}
{{- $found := false }}
{{- range $manager := dig "metadata" "managedFields" list .live }}
{{- range $name := $.entries }}
{{- $fields := dig "fieldsV1" "f:webhooks" (printf "k:{\"name\":%q}" $name) dict $manager }}
{{- $owns := not (hasKey $fields "f:admissionReviewVersions") }}
{{- range $.path }}
{{- $owns = and $owns (hasKey $fields (print "f:" .)) }}
{{- $fields = get $fields (print "f:" .) | default dict }}
{{- end }}
{{- $found = or $found $owns }}
{{- end }}
{{- end }}
{{- if $found }}true{{ end }}
{{- end }}

{{/* Takes the root. Gives "true" if the operator's Deployment has rollingUpdate settings that nobody owns. */}}
{{- define "policygate.defaultedRollingUpdate" -}}
{{- $live := lookup "apps/v1" "Deployment" .Release.Namespace "policygate-operator" }}
{{- $defaulted := dig "spec" "strategy" "rollingUpdate" dict $live }}
{{- range dig "metadata" "managedFields" list $live }}
{{- if dig "fieldsV1" "f:spec" "f:strategy" "f:rollingUpdate" dict . }}
{{- $defaulted = dict }}
{{- end }}
{{- end }}
{{- if $defaulted }}true{{ end }}
{{- end }}

{{/* Takes the root. Gives "true" if the webhook's Deployment has a hostPort. */}}
{{- define "policygate.liveHostPort" -}}
{{- $live := lookup "apps/v1" "Deployment" .Release.Namespace "policygate-webhook" }}
{{- range dig "spec" "template" "spec" "containers" list $live }}
{{- range .ports }}
{{- if .hostPort }}true{{ end }}
{{- end }}
{{- end }}
{{- end }}

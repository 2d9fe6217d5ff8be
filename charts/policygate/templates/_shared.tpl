{{/*
Each takes a dict of root and component, unless it says otherwise.
After helm upgrade --reuse-values, a value that the earlier chart lacked is missing. So every template must treat a
missing value as its default.
*/}}

{{- define "policygate.selector" -}}
app.kubernetes.io/name: policygate
app.kubernetes.io/component: {{ .component }}
{{- end }}

{{/* May also take labels, to add. */}}
{{- define "policygate.labels" -}}
{{- $labels := include "policygate.selector" . | fromYaml }}
{{- $_ := set $labels "app.kubernetes.io/instance" .root.Release.Name }}
{{- $_ := set $labels "app.kubernetes.io/version" .root.Chart.AppVersion }}
{{- $_ := set $labels "app.kubernetes.io/managed-by" .root.Release.Service }}
{{- mergeOverwrite $labels (.root.Values.commonLabels | default dict) (.labels | default dict) | toYaml }}
{{- end }}

{{- define "policygate.metadata" -}}
name: policygate-{{ .component }}
namespace: {{ .root.Release.Namespace | quote }}
labels: {{- include "policygate.labels" . | nindent 2 }}
{{- end }}

{{/* The account of a component, bound to its ClusterRole and its Role. */}}
{{- define "policygate.account" -}}
apiVersion: v1
kind: ServiceAccount
metadata: {{- include "policygate.metadata" . | nindent 2 }}
{{- range list "ClusterRole" "Role" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ . }}Binding
metadata:
  name: policygate-{{ $.component }}
  {{- if eq . "Role" }}
  namespace: {{ $.root.Release.Namespace | quote }}
  {{- end }}
  labels: {{- include "policygate.labels" $ | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ . }}, name: policygate-{{ $.component }}}
subjects:
  - {kind: ServiceAccount, name: policygate-{{ $.component }}, namespace: {{ $.root.Release.Namespace | quote }}}
{{- end }}
{{- end }}

{{- define "policygate.podMetadata" -}}
{{- $values := get .root.Values .component -}}
labels: {{- include "policygate.labels" (dict "root" .root "component" .component "labels" $values.podLabels) | nindent 2 }}
{{- with $values.podAnnotations }}
annotations: {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{- define "policygate.pod" -}}
{{- $values := get .root.Values .component -}}
serviceAccountName: policygate-{{ .component }}
enableServiceLinks: false
terminationGracePeriodSeconds: 60
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: {type: RuntimeDefault}
topologySpreadConstraints:
  {{- range list "kubernetes.io/hostname" "topology.kubernetes.io/zone" }}
  - topologyKey: {{ . }}
    maxSkew: 1
    whenUnsatisfiable: ScheduleAnyway
    labelSelector:
      matchLabels: {{- include "policygate.selector" $ | nindent 8 }}
  {{- end }}
{{- with .root.Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ . | quote }}
  {{- end }}
{{- end }}
{{- range $field := list "priorityClassName" "nodeSelector" "tolerations" "affinity" }}
{{- with get $values $field }}
{{ toYaml (dict $field .) }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes the root. The reference is not quoted. */}}
{{- define "policygate.image" -}}
{{- $image := .Values.image -}}
{{ $image.repository }}{{ if $image.digest }}@{{ $image.digest }}{{ else }}:{{ default .Chart.AppVersion $image.tag }}{{ end }}
{{- end }}

{{/* Takes .Values.ledger. */}}
{{- define "policygate.handoverArgs" -}}
{{- $size := dig "handoverMiB" 64 . | int64 }}
{{- if ne $size 64 }}
- --handover-mib={{ $size }}
{{- end }}
{{- end }}

{{/* Also takes scheme, for the probes. */}}
{{- define "policygate.container" -}}
{{- $image := .root.Values.image -}}
name: {{ .component }}
image: {{ include "policygate.image" .root | quote }}
imagePullPolicy: {{ $image.pullPolicy }}
resources: {{- toYaml (get .root.Values .component).resources | nindent 2 }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
startupProbe:
  httpGet: {path: /healthz, port: https, scheme: {{ .scheme }}}
  periodSeconds: 2
  failureThreshold: 150
livenessProbe:
  httpGet: {path: /healthz, port: https, scheme: {{ .scheme }}}
  timeoutSeconds: 5
readinessProbe:
  httpGet: {path: /readyz, port: https, scheme: {{ .scheme }}}
  periodSeconds: 2
  timeoutSeconds: 2
{{- end }}

{{/* Takes a list from the values, and gives its items to follow the chart's own. */}}
{{- define "policygate.items" -}}
{{- with . }}{{ toYaml . }}{{ end }}
{{- end }}

{{- define "policygate.service" -}}
apiVersion: v1
kind: Service
metadata: {{- include "policygate.metadata" . | nindent 2 }}
spec:
  selector: {{- include "policygate.selector" . | nindent 4 }}
  ports:
    - {name: https, port: 443, targetPort: https, protocol: TCP}
{{- end }}

{{/* The rules by which a component reads the policy, and with the given verb the workloads. */}}
{{- define "policygate.readRules" -}}
- apiGroups: [policygate.dev]
  resources: [trustpolicies, grants, revocationbundles, denyrules, imagepolicies, peers, consents]
  verbs: [get, list, watch]
- apiGroups: [""]
  resources: [namespaces]
  verbs: [get, list, watch]
- apiGroups: [""]
  resources: [pods, replicationcontrollers]
  verbs: [{{ . }}]
- apiGroups: [apps]
  resources: [deployments, replicasets, statefulsets, daemonsets]
  verbs: [{{ . }}]
- apiGroups: [batch]
  resources: [jobs, cronjobs]
  verbs: [{{ . }}]
{{- end }}

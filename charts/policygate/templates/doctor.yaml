{{- $part := dict "root" . "component" "doctor" }}
{{ include "policygate.account" $part }}
---
# What policygate doctor reads. It may create no workload, so it leaves out the dry run that proves enforcement.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: policygate-doctor
  labels: {{- include "policygate.labels" $part | nindent 4 }}
rules:
  - apiGroups: [policygate.dev]
    resources: [trustpolicies, grants, revocationbundles, denyrules, imagepolicies, peers, consents]
    verbs: [list]
  - apiGroups: [""]
    resources: [namespaces]
    verbs: [list]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations]
    resourceNames: [policygate]
    verbs: [get]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
rules:
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list]
  - apiGroups: [apps]
    resources: [deployments]
    verbs: [list]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [policygate-operator]
    verbs: [get]
  # It probes the webhook with a dry run of an unsigned Consent.
  - apiGroups: [policygate.dev]
    resources: [consents]
    verbs: [create]
---
apiVersion: v1
kind: Pod
metadata: {{- include "policygate.metadata" $part | nindent 2 }}
  annotations:
    helm.sh/hook: test
    # It stays until the next test, so that helm test --logs can show its report.
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  restartPolicy: Never
  serviceAccountName: policygate-doctor
  enableServiceLinks: false
  securityContext:
    runAsNonRoot: true
    runAsUser: 65532
    runAsGroup: 65532
    seccompProfile: {type: RuntimeDefault}
  {{- with .Values.image.pullSecrets }}
  imagePullSecrets:
    {{- range . }}
    - name: {{ . | quote }}
    {{- end }}
  {{- end }}
  {{- range $field := list "nodeSelector" "tolerations" }}
  {{- with get $.Values.operator $field }}
  {{- toYaml (dict $field .) | nindent 2 }}
  {{- end }}
  {{- end }}
  containers:
    - name: doctor
      image: {{ include "policygate.image" . | quote }}
      imagePullPolicy: {{ .Values.image.pullPolicy }}
      args: [doctor, {{ print "--installed-in=" .Release.Namespace | quote }}]
      resources: {{- toYaml .Values.operator.resources | nindent 8 }}
      securityContext:
        allowPrivilegeEscalation: false
        readOnlyRootFilesystem: true
        capabilities: {drop: [ALL]}

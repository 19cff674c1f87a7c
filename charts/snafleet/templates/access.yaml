{{- /* Who may use the admin API and the console. docs/console.md explains the rights. */}}
{{- if .Values.access.enabled }}
{{- if and (without .Values.access.namespaces .Release.Namespace) (not .Values.allNamespaces) }}
{{- fail "access.namespaces needs allNamespaces=true: this release serves only its own" }}
{{- end }}
# The managers ask the API server whose a token is, and what its holder may do.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: snafleet-reviews-{{ .Release.Namespace }}
  labels: {{- include "snafleet.selector" "access" | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: "system:auth-delegator" }
subjects:
  - { kind: ServiceAccount, name: snafleet-operator, namespace: {{ quote .Release.Namespace }} }
{{- /* What each Role may do besides looking. A trace with users' data shows passwords, so no other Role includes it. */}}
{{- $actions := dict "snafleet-viewer" list
  "snafleet-admin" (list "drain" "free-lu" "standby-orders" "control" "ping" "trace")
  "snafleet-tracer" (list "trace-user-data") }}
{{- range $namespace := append .Values.access.namespaces .Release.Namespace | uniq }}
{{- range $name := list "snafleet-viewer" "snafleet-admin" "snafleet-tracer" }}
{{- $may := get $actions $name }}
---
# No pod runs as this. "kubectl snafleet" asks for its tokens, so that no user's own credentials reach a manager.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  namespace: {{ quote $namespace }}
  labels: {{- include "snafleet.selector" "access" | nindent 4 }}
  {{- if ne $namespace $.Release.Namespace }}
  annotations:
    snafleet.io/managers-namespace: {{ quote $.Release.Namespace }}
  {{- end }}
automountServiceAccountToken: false
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}
  namespace: {{ quote $namespace }}
  labels: {{- include "snafleet.selector" "access" | nindent 4 }}
rules:
  # Every kind, and "domains", which stands for the admin API.
  - apiGroups: [snafleet.io]
    resources: ["*"]
    verbs: [get, list, watch]
  {{- if $may }}
  - apiGroups: [snafleet.io]
    resources: [domains/{{ join ", domains/" $may }}]
    verbs: [create]
  {{- end }}
  - apiGroups: [""]
    resources: [serviceaccounts]
    resourceNames: [snafleet-viewer]
    verbs: [get]
  - apiGroups: [""]
    resources: [serviceaccounts/token]
    resourceNames: [snafleet-viewer{{ if $may }}, {{ $name }}{{ end }}]
    verbs: [create]
  {{- if eq $namespace $.Release.Namespace }}
  {{- include "snafleet.callManagers" . | nindent 2 }}
  {{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}
  namespace: {{ quote $namespace }}
  labels: {{- include "snafleet.selector" "access" | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }} }
subjects:
  - { kind: ServiceAccount, name: {{ $name }}, namespace: {{ quote $namespace }} }
{{- end }}
{{- end }}
{{- if .Values.access.namespaces }}
---
# For the users of other namespaces: the way to the managers, and no right in this domain.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: snafleet-caller
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "snafleet.selector" "access" | nindent 4 }}
rules: {{- include "snafleet.callManagers" . | nindent 2 }}
{{- end }}
{{- end }}

{{- define "snafleet.callManagers" -}}
- apiGroups: [""]
  resources: [services/proxy]
  resourceNames: ["snafleet-managers:http"]
  verbs: [get, create]
{{- end }}

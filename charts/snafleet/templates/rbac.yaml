{{- $role := ternary "ClusterRole" "Role" .Values.allNamespaces -}}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: snafleet-operator
  namespace: {{ .Release.Namespace }}
  labels: {{- include "snafleet.selector" "operator" | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $role }}
metadata:
  name: snafleet-operator
  {{- if not .Values.allNamespaces }}
  namespace: {{ .Release.Namespace }}
  {{- end }}
  labels: {{- include "snafleet.selector" "operator" | nindent 4 }}
rules:
  {{- $plurals := include "snafleet.plurals" . | fromJsonArray }}
  - apiGroups: [snafleet.io]
    resources: [{{ join ", " $plurals }}]
    verbs: [list, watch]
  - apiGroups: [snafleet.io]
    resources: [{{ join "/status, " $plurals }}/status]
    verbs: [patch]
  {{- if .Values.allNamespaces }}
  # To leave a namespace to a release of its own.
  - apiGroups: [apps]
    resources: [deployments]
    verbs: [list, watch]
  {{- end }}
  # Setting an owner reference can take the right to delete the child.
  - apiGroups: [apps]
    resources: [statefulsets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [services]
    verbs: [get, list, watch, create, patch, delete]
  # Any Secret may be named as a listener's certificate.
  - apiGroups: [""]
    resources: [configmaps, secrets]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [configmaps, secrets]
    resourceNames: [snafleet-domain]
    verbs: [get, create, patch, delete]
  # Labels gather the pods of several SnaNodes behind one Service. A rollout deletes each pod once it has drained.
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch, patch, delete]
  - apiGroups: [""]
    resources: [events]
    verbs: [list, create, patch]
  # The gateways' account, which may write only their own Leases. A rule for both groups would also name resources that
  # do not exist, which a namespace's admin has no right to grant.
  {{- range $group, $resources := dict "" "serviceaccounts" "rbac.authorization.k8s.io" "roles, rolebindings" }}
  - apiGroups: [{{ quote $group }}]
    resources: [{{ $resources }}]
    verbs: [list, watch]
  - apiGroups: [{{ quote $group }}]
    resources: [{{ $resources }}]
    resourceNames: [snafleet-gateway]
    verbs: [get, create, patch, delete]
  {{- end }}
  # This Role is a second owner of the gateways, so that they outlast a deleted SnaNode only while the operator is installed.
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [{{ lower $role }}s]
    resourceNames: [snafleet-operator]
    verbs: [get]
  # It can grant patch only if it has it.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [list, create, patch]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [snafleet-operator]
    verbs: [get, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $role }}Binding
metadata:
  name: snafleet-operator
  {{- if not .Values.allNamespaces }}
  namespace: {{ .Release.Namespace }}
  {{- end }}
  labels: {{- include "snafleet.selector" "operator" | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: {{ $role }}, name: snafleet-operator }
subjects:
  - kind: ServiceAccount
    name: snafleet-operator
    namespace: {{ .Release.Namespace }}

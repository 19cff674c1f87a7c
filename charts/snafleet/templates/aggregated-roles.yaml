{{- /*
Kubernetes adds these to its own view, edit and admin. Unless told, the release that installs the CRDs makes them, for its
installer has rights in the whole cluster. Each name holds the namespace, so that no two releases claim one.
*/}}
{{- $wanted := .Values.access.aggregatedRoles | default "auto" }}
{{- if or (eq $wanted "always") (and (eq $wanted "auto") .Values.crds.install) }}
{{- range $name := list "view" "edit" "admin" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: snafleet-{{ $name }}-{{ $.Release.Namespace }}
  labels:
    {{- include "snafleet.selector" "access" | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-{{ $name }}: "true"
rules:
  {{- if eq $name "view" }}
  - apiGroups: [snafleet.io]
    resources: {{ include "snafleet.plurals" $ }}
    verbs: [get, list, watch]
  {{- else if eq $name "edit" }}
  {{- include "snafleet.editKinds" $ | nindent 2 }}
  {{- else }}
  # No one can grant a right that they lack. With these, an admin can install a release and bind its Roles.
  - apiGroups: [snafleet.io]
    resources: ["*"]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
  {{- end }}
{{- end }}
{{- end }}

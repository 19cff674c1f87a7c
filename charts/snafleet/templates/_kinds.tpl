{{/* The plural of every kind, as a JSON list. Each definition's file is named for it. */}}
{{- define "snafleet.plurals" -}}
{{- $plurals := list }}
{{- range $path, $_ := .Files.Glob "definitions/*.yaml" }}
{{- $plurals = append $plurals (base $path | trimSuffix ".yaml") }}
{{- end }}
{{- toJson $plurals }}
{{- end }}

{{/* RBAC's rules for editing every kind. Status is the operator's alone. */}}
{{- define "snafleet.editKinds" -}}
- apiGroups: [snafleet.io]
  resources: {{ include "snafleet.plurals" . }}
  verbs: [get, list, watch, create, update, patch, delete, deletecollection]
- apiGroups: [snafleet.io]
  resources: [snanodes/scale]
  verbs: [get, update, patch]
{{- end }}

{{- if .Values.access.enabled }}
{{- range $namespace := append .Values.access.namespaces .Release.Namespace | uniq }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: snafleet-editor
  namespace: {{ quote $namespace }}
  labels: {{- include "snafleet.selector" "access" | nindent 4 }}
rules: {{- include "snafleet.editKinds" $ | nindent 2 }}
{{- end }}
{{- end }}

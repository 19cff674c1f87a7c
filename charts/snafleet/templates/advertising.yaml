{{- $on := .Values.advertising }}
{{- if or $on.dns.enabled $on.slp.enabled $on.agentCheck.enabled }}
# Any manager can answer, since each knows the whole domain.
apiVersion: v1
kind: Service
metadata:
  name: snafleet-advertising
  namespace: {{ .Release.Namespace }}
  labels: {{- merge (include "snafleet.selector" "operator" | fromYaml) ($on.service.labels | default dict) | toYaml | nindent 4 }}
  {{- with $on.service.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- omit $on.service "labels" "annotations" | toYaml | nindent 2 }}
  selector: {{- include "snafleet.selector" "operator" | nindent 4 }}
  ports:
    {{- if $on.dns.enabled }}
    - { name: dns, protocol: UDP, port: 53, targetPort: 9053 }
    - { name: dns-tcp, protocol: TCP, port: 53, targetPort: 9053 }
    {{- end }}
    {{- if $on.slp.enabled }}
    - { name: slp, protocol: UDP, port: 427, targetPort: 9427 }
    - { name: slp-tcp, protocol: TCP, port: 427, targetPort: 9427 }
    {{- end }}
    {{- if $on.agentCheck.enabled }}
    - { name: agent-check, protocol: TCP, port: 9094 }
    {{- end }}
{{- end }}

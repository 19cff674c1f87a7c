{{- define "snafleet.simulatorArgs" -}}
- simulator
- {{ printf "--cp-name=%s" (replace "$" "$$" .Values.simulator.cpName) | quote }}
{{- with .Values.simulator.pathSwitchSeconds }}
- --path-switch-seconds={{ . }}
{{- end }}
{{- range .Values.simulator.switches }}
- {{ printf "--switch=%s" . | quote }}
{{- end }}
- --log-level={{ .Values.logLevel }}
{{- if .Values.simulator.definitions }}
- --definitions=/etc/snafleet/definitions
{{- end }}
{{- end }}

{{/*
A restart of the simulator ends every session, and no real host restarts for an upgrade of its gateways. So a simulator
that runs keeps its image, unless its settings change too: those restart it anyway, and the old image may not know them.
*/}}
{{- define "snafleet.simulatorImage" -}}
{{- $image := .Values.image }}
{{- $present := lookup "apps/v1" "Deployment" .Release.Namespace "snafleet-simulator" | default dict }}
{{- $definitions := dig "spec" "template" "metadata" "annotations" "snafleet.io/definitions" "" $present }}
{{- if and (dig "status" "readyReplicas" 0 $present) (eq $definitions (sha256sum .Values.simulator.definitions)) }}
{{- $args := include "snafleet.simulatorArgs" . | fromYamlArray | toJson }}
{{- range $present.spec.template.spec.containers }}
{{- if and (eq .name "simulator") (eq (toJson .args) $args) }}{{ $image = .image }}{{ end }}
{{- end }}
{{- end }}
{{- .Values.simulator.image | default $image }}
{{- end }}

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
The simulator's image, arguments and mark, as JSON.

A restart of the simulator ends every session, and no real host restarts for an upgrade of its gateways. So a simulator
that runs keeps its image, unless its settings change too: those restart it anyway, and the old image may not know them.

One of release 0.1.0 has no mark. It logs no terminal of a later gateway on, so it is kept only while the gateways have
its image. Its successor is marked "released", and has that switch so that it serves gateways of both versions.
*/}}
{{- define "snafleet.simulator" -}}
{{- $present := lookup "apps/v1" "Deployment" .Release.Namespace "snafleet-simulator" | default dict }}
{{- $running := dict }}
{{- range dig "spec" "template" "spec" "containers" list $present }}
{{- if eq .name "simulator" }}{{ $running = . }}{{ end }}
{{- end }}
{{- $mark := dig "metadata" "annotations" "snafleet.io/serves" (ternary "current" "" (empty $running)) $present }}
{{- $args := include "snafleet.simulatorArgs" . | fromYamlArray }}
{{- $relaxed := ternary (append $args "--switch=released") $args (empty .Values.simulator.switches) }}
{{- $definitions := dig "spec" "template" "metadata" "annotations" "snafleet.io/definitions" "" $present }}
{{- $same := and (eq $definitions (sha256sum .Values.simulator.definitions)) (eq (toJson $running.args) (toJson (ternary $relaxed $args (eq $mark "released")))) }}
{{- $suits := or $mark (eq (toString $running.image) (.Values.gatewayImage | default .Values.image)) }}
{{- $keeps := and (dig "status" "readyReplicas" 0 $present) $same $suits }}
{{- $image := .Values.simulator.image | default (ternary $running.image .Values.image (not (empty $keeps))) }}
{{- if and (not $mark) (ne $image $running.image) }}{{ $mark = "released" }}{{ end }}
{{- dict "image" $image "args" (ternary $relaxed $args (eq $mark "released")) "mark" $mark | toJson }}
{{- end }}

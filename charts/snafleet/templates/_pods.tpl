{{/* Takes a component's name. Object names are fixed: a namespace is one domain, with one release. */}}
{{- define "snafleet.selector" -}}
app.kubernetes.io/name: snafleet
app.kubernetes.io/component: {{ . }}
{{- end }}

{{/*
Not empty if the platform gives pods their user and groups. On OpenShift, an operator that already runs as the fixed user
has been allowed to, and is left so: a change would replace every gateway.
*/}}
{{- define "snafleet.assignedUserIds" -}}
{{- $ids := .Values.userIds | default "auto" }}
{{- if and (eq $ids "auto") (.Capabilities.APIVersions.Has "security.openshift.io/v1") }}
{{- $present := lookup "apps/v1" "Deployment" .Release.Namespace "snafleet-operator" | default dict }}
{{- $args := dig "spec" "template" "spec" "containers" list $present | toJson }}
{{- $refused := false }}
{{- range dig "status" "conditions" list $present }}
{{- $refused = or $refused (eq .type "ReplicaFailure") }}
{{- end }}
{{- $neverRan := and $refused (not (dig "status" "replicas" 0 $present)) }}
{{- if or (not $present) $neverRan (contains "--assigned-user-ids" $args) }}yes{{ end }}
{{- else if eq $ids "assigned" }}yes{{ end }}
{{- end }}

{{- /* Takes our defaults and the user's fields, each of which replaces ours whole, even with false or 0. */}}
{{- define "snafleet.overridden" -}}
{{- $fields := first . }}
{{- range $field, $value := last . }}
{{- $_ := set $fields $field $value }}
{{- end }}
{{- toJson $fields }}
{{- end }}

{{- define "snafleet.pod" -}}
{{- $security := dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") }}
{{- if not (include "snafleet.assignedUserIds" .) }}
{{- $security = merge $security (dict "runAsUser" 65532 "runAsGroup" 65532) }}
{{- end -}}
enableServiceLinks: false
securityContext: {{ include "snafleet.overridden" (list $security .Values.operator.securityContext) }}
{{- with .Values.imagePullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- end }}

{{- define "snafleet.placement" -}}
{{- range $field, $value := pick .Values.operator "nodeSelector" "tolerations" "affinity" "priorityClassName" "runtimeClassName" "schedulerName" "hostAliases" "dnsConfig" }}
{{- if $value }}
{{ $field }}: {{ toJson $value }}
{{- end }}
{{- end }}
{{- end }}

{{- define "snafleet.confined" -}}
image: {{ required "image is required: build one with \"make image\", push it, and add --set image=ITS_NAME" .Values.image | quote }}
imagePullPolicy: {{ .Values.imagePullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
{{- $given := .Values.operator.containerSecurityContext | default dict }}
{{- $capabilities := include "snafleet.overridden" (list (dict "drop" (list "ALL")) $given.capabilities) | fromJson }}
{{- $security := dict "allowPrivilegeEscalation" false "readOnlyRootFilesystem" true "capabilities" $capabilities }}
securityContext: {{ include "snafleet.overridden" (list $security (omit $given "capabilities")) }}
{{- end }}

{{- define "snafleet.container" -}}
{{ include "snafleet.confined" . }}
startupProbe:
  httpGet: { path: /healthz, port: http }
  periodSeconds: 1
  timeoutSeconds: 5
  failureThreshold: 120
livenessProbe:
  httpGet: { path: /healthz, port: http }
  timeoutSeconds: 5
  failureThreshold: 6
readinessProbe:
  httpGet: { path: /readyz, port: http }
  periodSeconds: 2
  timeoutSeconds: 5
{{- end }}

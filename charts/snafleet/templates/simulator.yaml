{{- if .Values.simulator.enabled }}
{{- $simulator := include "snafleet.simulator" . | fromJson }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: snafleet-simulator
  namespace: {{ .Release.Namespace }}
  labels: {{- include "snafleet.selector" "simulator" | nindent 4 }}
  {{- with $simulator.mark }}
  annotations: { snafleet.io/serves: {{ . }} }
  {{- end }}
spec:
  replicas: 1
  # Two at once would be two hosts with one CP name.
  strategy: { type: Recreate }
  selector:
    matchLabels: {{- include "snafleet.selector" "simulator" | nindent 6 }}
  template:
    metadata:
      labels: {{- include "snafleet.selector" "simulator" | nindent 8 }}
      annotations:
        snafleet.io/definitions: {{ sha256sum .Values.simulator.definitions | quote }}
    spec:
      {{- include "snafleet.pod" . | nindent 6 }}
      automountServiceAccountToken: false
      containers:
        - name: simulator
          {{- $values := set (omit .Values "image") "image" $simulator.image }}
          {{- include "snafleet.container" (set (omit . "Values") "Values" $values) | nindent 10 }}
          args: {{- toYaml $simulator.args | nindent 12 }}
          ports:
            - { name: http, containerPort: 9090 }
          resources: {{- toYaml .Values.simulator.resources | nindent 12 }}
      {{- if .Values.simulator.definitions }}
          volumeMounts:
            - { name: definitions, mountPath: /etc/snafleet, readOnly: true }
      volumes:
        - name: definitions
          configMap: { name: snafleet-simulator }
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: snafleet-simulator
  namespace: {{ .Release.Namespace }}
  labels: {{- include "snafleet.selector" "simulator" | nindent 4 }}
data:
  definitions: {{ quote .Values.simulator.definitions }}
      {{- end }}
---
# Headless: an Enterprise Extender peer also sends first, and would not seem to do so from a cluster IP.
apiVersion: v1
kind: Service
metadata:
  name: snafleet-simulator
  namespace: {{ .Release.Namespace }}
  labels: {{- include "snafleet.selector" "simulator" | nindent 4 }}
spec:
  clusterIP: None
  selector: {{- include "snafleet.selector" "simulator" | nindent 4 }}
  ports:
    - { name: http, port: 9090 }
{{- end }}

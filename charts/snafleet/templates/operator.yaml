apiVersion: apps/v1
kind: Deployment
metadata:
  name: snafleet-operator
  namespace: {{ .Release.Namespace }}
  labels: {{- include "snafleet.selector" "operator" | nindent 4 }}
spec:
  replicas: {{ .Values.operator.replicas }}
  selector:
    matchLabels: {{- include "snafleet.selector" "operator" | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "snafleet.selector" "operator" | fromYaml) .Values.operator.podLabels | toYaml | nindent 8 }}
      {{- with .Values.operator.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      {{- include "snafleet.pod" . | nindent 6 }}
      {{- include "snafleet.placement" . | replace "\n" "\n      " }}
      serviceAccountName: snafleet-operator
      {{- range $field, $value := pick .Values.operator "volumes" "initContainers" }}
      {{- if $value }}
      {{ $field }}: {{ toJson $value }}
      {{- end }}
      {{- end }}
      {{- with .Values.operator.topologySpreadConstraints }}
      topologySpreadConstraints: {{ toJson . }}
      {{- else }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- include "snafleet.selector" "operator" | nindent 14 }}
          # Counting the pods that an upgrade replaces could leave a majority of the managers on one machine.
          matchLabelKeys: [pod-template-hash]
      {{- end }}
      containers:
        - name: operator
          {{- include "snafleet.container" . | nindent 10 }}
          # Variables, so that Kustomize can change the namespace and the image.
          env:
            - { name: NAMESPACE, valueFrom: { fieldRef: { fieldPath: metadata.namespace } } }
            - { name: GATEWAY_IMAGE, value: {{ .Values.gatewayImage | default .Values.image | quote }} }
            {{- range .Values.operator.env }}
            {{- if has .name (list "NAMESPACE" "GATEWAY_IMAGE") }}
            {{- fail (printf "operator.env: %s is the chart's own variable" .name) }}
            {{- end }}
            - {{ toJson . }}
            {{- end }}
          {{- range $field, $value := pick .Values.operator "envFrom" "volumeMounts" }}
          {{- if $value }}
          {{ $field }}: {{ toJson $value }}
          {{- end }}
          {{- end }}
          args:
            - operator
            - --namespace=$(NAMESPACE)
            {{- if .Values.allNamespaces }}
            - --all-namespaces
            {{- end }}
            - --managers=snafleet-managers.$(NAMESPACE).svc:9091
            - --replicas={{ max 1 .Values.operator.replicas }}
            - --gateway-image=$(GATEWAY_IMAGE)
            - --image-pull-policy={{ .Values.imagePullPolicy }}
            {{- range .Values.imagePullSecrets }}
            - --image-pull-secret={{ . }}
            {{- end }}
            {{- if include "snafleet.assignedUserIds" . }}
            - --assigned-user-ids
            {{- end }}
            {{- with .Values.advertising }}
            {{- if .dns.enabled }}
            - --dns-port=9053
            - --dns-zone={{ .dns.zone }}
            {{- end }}
            {{- if .slp.enabled }}
            - --slp-port=9427
            {{- range .slp.scopes }}
            - --slp-scope={{ . }}
            {{- end }}
            {{- end }}
            {{- if .agentCheck.enabled }}
            - --agent-port=9094
            {{- end }}
            {{- end }}
            - --log-level={{ .Values.logLevel }}
          ports:
            - { name: http, containerPort: 9090 }
            - { name: manager, containerPort: 9091 }
            - { name: quorum, containerPort: 9093 }
          resources: {{- toYaml .Values.operator.resources | nindent 12 }}
---
# Headless, because every gateway keeps a stream to every manager.
apiVersion: v1
kind: Service
metadata:
  name: snafleet-managers
  namespace: {{ .Release.Namespace }}
  labels: {{- include "snafleet.selector" "operator" | nindent 4 }}
spec:
  clusterIP: None
  selector: {{- include "snafleet.selector" "operator" | nindent 4 }}
  ports:
    - { name: http, port: 9090 }
    - { name: manager, port: 9091 }

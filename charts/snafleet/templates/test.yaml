apiVersion: v1
kind: Pod
metadata:
  name: snafleet-test
  namespace: {{ quote .Release.Namespace }}
  labels: {{- include "snafleet.selector" "test" | nindent 4 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  {{- include "snafleet.pod" . | nindent 2 }}
  {{- include "snafleet.placement" . | replace "\n" "\n  " }}
  restartPolicy: Never
  automountServiceAccountToken: false
  containers:
    - name: test
      {{- include "snafleet.confined" . | nindent 6 }}
      command: [node, --input-type=module, --eval]
      args:
        - {{ .Files.Get "files/test.mjs" | quote }}
        - snafleet-managers.{{ .Release.Namespace }}.svc
        - {{ quote .Values.operator.replicas }}
      resources:
        requests: { cpu: 10m, memory: 64Mi }
        # A quota on either limit refuses a pod that lacks it.
        limits: { cpu: 500m, memory: 128Mi }

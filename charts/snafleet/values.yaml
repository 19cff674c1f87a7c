# Required. The operator, the gateways and the simulator run this image; "make image" builds it.
image: ""
# Keeps the gateways on this image, so that a new "image" changes the operator alone. A SnaNode's pod.image overrides it.
gatewayImage: ""
imagePullPolicy: IfNotPresent
# Names of Secrets in the release's namespace.
imagePullSecrets: []

# Serve every namespace that has no release of its own, each as a domain. One release in a cluster may.
allNamespaces: false

# Whose user and group ids every pod has, gateways included. "fixed" is 65532, and "assigned" leaves them to the platform.
# "auto" is "assigned" on OpenShift, and "fixed" elsewhere.
userIds: auto

# Of the operator and the simulator.
logLevel: info

crds:
  # One release in a cluster owns the CRDs. Set this to false in every other.
  install: true

operator:
  replicas: 3
  resources:
    requests: { cpu: 50m, memory: 192Mi }
    limits: { memory: 512Mi }
  # As in a pod's spec. Gateways have theirs in each SnaNode.
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
  podLabels: {}
  podAnnotations: {}
  runtimeClassName: ""
  schedulerName: ""
  hostAliases: []
  dnsConfig: {}
  volumes: []
  initContainers: []
  # In place of an even spread over machines, where that can be had.
  topologySpreadConstraints: []
  # As in a container.
  env: []
  envFrom: []
  volumeMounts: []
  # Each field replaces the chart's. These two are also the simulator's, and those of the pod of "helm test".
  securityContext: {}
  containerSecurityContext: {}

# The Roles snafleet-viewer, snafleet-admin and snafleet-tracer, for "kubectl snafleet" and the console, and
# snafleet-editor, for the resources. It takes a ClusterRoleBinding.
access:
  enabled: true
  # With allNamespaces, other namespaces that get the Roles. They must exist.
  namespaces: []
  # ClusterRoles that add our kinds to view, edit and admin: "always", "never", or "auto" for when crds.install is true.
  aggregatedRoles: auto

# How the managers tell clients and balancers of load, through the Service snafleet-advertising.
advertising:
  dns:
    enabled: false
    zone: snafleet.internal
  slp:
    enabled: false
    scopes: [DEFAULT]
  agentCheck:
    enabled: false
  # It also takes a Service's clusterIP, externalIPs, externalTrafficPolicy, ipFamilies, ipFamilyPolicy, loadBalancerIP,
  # loadBalancerClass, loadBalancerSourceRanges and allocateLoadBalancerNodePorts.
  service:
    type: ClusterIP
    labels: {}
    annotations: {}

# Who may call the operator and the gateways. Each list holds NetworkPolicy peers.
networkPolicy:
  enabled: false
  # Emulators and programs, at every Service. Empty admits anyone.
  clients: []
  # Mainframes and routers, by Enterprise Extender or DLSw. Empty admits anyone.
  hosts: []
  # Prometheus, and the API server for "kubectl snafleet", at port 9090. Empty admits anyone.
  observers: []
  # The addresses of gateways that use their machine's network.
  machines: []
  # With allNamespaces, other namespaces that get the gateways' policy. They must exist.
  namespaces: []

# The labels are those by which your Prometheus or Grafana finds each object.
monitoring:
  # These two need the Prometheus Operator's CRDs.
  serviceMonitor:
    enabled: false
    interval: 30s
    labels: {}
  alerts:
    enabled: false
    # Names of alerts to leave out.
    disabled: []
    labels: {}
  dashboard:
    enabled: false
    labels: { grafana_dashboard: "1" }

# A stand-in for VTAM, which links reach under the host name snafleet-simulator.
simulator:
  enabled: false
  # Unset, a simulator that runs keeps the image that it has, since a restart would end every session.
  image: ""
  cpName: NETA.VTAMA
  # VTAM definitions, as by --set-file. With none, any well-formed PU is accepted.
  definitions: ""
  # How long it holds a lost gateway's PUs after the link has failed. 0 keeps VTAM's defaults, which hold them for 60 s.
  pathSwitchSeconds: 0
  # How it behaves: each is NAME=VALUE, or "released" for a host that takes gateways of release 0.1.0.
  switches: []
  resources:
    requests: { cpu: 50m, memory: 128Mi }

# Written by "make generate" from the chart. Replace snafleet:dev with your image.
apiVersion: v1
kind: Namespace
metadata:
  name: snafleet
  annotations:
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
    kustomize.toolkit.fluxcd.io/prune: disabled
---
# Machines are drained of one manager at a time, so that three or more keep their quorum.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: snafleet-operator
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: operator
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: snafleet
      app.kubernetes.io/component: operator
---
# No pod runs as this. "kubectl snafleet" asks for its tokens, so that no user's own credentials reach a manager.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: snafleet-viewer
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
automountServiceAccountToken: false
---
# No pod runs as this. "kubectl snafleet" asks for its tokens, so that no user's own credentials reach a manager.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: snafleet-admin
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
automountServiceAccountToken: false
---
# No pod runs as this. "kubectl snafleet" asks for its tokens, so that no user's own credentials reach a manager.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: snafleet-tracer
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
automountServiceAccountToken: false
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: snafleet-operator
  namespace: snafleet
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: operator
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
    helm.sh/resource-policy: keep
    kustomize.toolkit.fluxcd.io/prune: disabled
  name: appcservers.snafleet.io
spec:
  group: snafleet.io
  names:
    categories:
    - snafleet
    kind: AppcServer
    listKind: AppcServerList
    plural: appcservers
    singular: appcserver
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .spec.port
      name: Port
      type: integer
    - jsonPath: .status.gatewaysListening
      name: Gateways
      type: integer
    - jsonPath: .status.sessions
      name: Clients
      type: integer
    - jsonPath: .status.address
      name: Address
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: An authenticated port and its Service, through which programs
          hold LU 6.2 conversations.
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            properties:
              name:
                maxLength: 40
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
            type: object
          spec:
            description: What is wanted.
            properties:
              from:
                description: The addresses and CIDR ranges that may connect. Unset,
                  any may.
                items:
                  maxLength: 49
                  pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                  type: string
                maxItems: 64
                minItems: 1
                type: array
              maxSessionsPerClient:
                description: The most connections from one client address to this
                  port, over all gateways.
                maximum: 1000000
                minimum: 1
                type: integer
              modes:
                description: Modes besides the architected ones, or other session
                  limits for those.
                items:
                  properties:
                    name:
                      description: 'The logon mode. One that is not architected has
                        class of service #CONNECT.'
                      maxLength: 8
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                      x-kubernetes-validations:
                      - message: is a mode for the network's own sessions
                        rule: '!(self in [''SNASVCMG'', ''CPSVCMG'', ''CPSVRMGR''])'
                    sessionLimit:
                      default: 8
                      description: Sessions between each gateway and each partner.
                      maximum: 1024
                      minimum: 1
                      type: integer
                  required:
                  - name
                  type: object
                maxItems: 16
                minItems: 1
                type: array
              nodes:
                description: The SnaNodes whose gateways accept connections.
                items:
                  maxLength: 40
                  pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                  type: string
                maxItems: 16
                minItems: 1
                type: array
              partners:
                description: The LUs that clients may call and be called by, each
                  as NETID.NAME, or the start of such a name and then *.
                items:
                  maxLength: 18
                  pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.([A-Z@#$][A-Z0-9@#$]{0,7}\*?|\*)$
                  type: string
                maxItems: 256
                minItems: 1
                type: array
              port:
                default: 6262
                description: The Service's port. In standalone mode, the port that
                  the gateways listen on.
                maximum: 65535
                minimum: 1
                type: integer
              programs:
                description: The programs that clients may register. Partners can
                  start them at every gateway of the domain.
                items:
                  maxLength: 64
                  pattern: ^[A-Za-z0-9@#$._-]+$
                  type: string
                  x-kubernetes-validations:
                  - message: is the gateway's own program
                    rule: self != 'APINGD'
                maxItems: 256
                minItems: 1
                type: array
              proxyProtocol:
                description: Takes the client's address from a load balancer's PROXY
                  protocol header.
                properties:
                  trustedSources:
                    description: The balancers' addresses and CIDR ranges. They must
                      send a PROXY header, and no one else may.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                required:
                - trustedSources
                type: object
              service:
                default: {}
                description: The Service in front of the gateways. Standalone mode
                  ignores it.
                properties:
                  allocateLoadBalancerNodePorts:
                    description: False gives a new Service no node ports, for a load
                      balancer that needs none.
                    type: boolean
                  annotations:
                    additionalProperties:
                      maxLength: 4096
                      type: string
                    description: Annotations for the Service, as a cloud's load balancer
                      may need.
                    type: object
                  clusterIP:
                    description: A fixed address within the cluster. It cannot change
                      while the Service exists.
                    maxLength: 45
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    type: string
                  externalIPs:
                    description: Addresses that your network routes to the cluster's
                      machines.
                    items:
                      maxLength: 45
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                      type: string
                    maxItems: 16
                    type: array
                  externalTrafficPolicy:
                    default: Local
                    description: Local keeps the client's address, which access rules
                      need. A ClusterIP Service ignores it, but for `externalIPs`.
                    enum:
                    - Local
                    - Cluster
                    type: string
                  healthCheckNodePort:
                    description: Where the load balancer asks if a machine has a gateway.
                      It cannot change while the Service exists.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  internalTrafficPolicy:
                    description: Local keeps a pod's calls on its own machine. Unset,
                      Cluster.
                    enum:
                    - Local
                    - Cluster
                    type: string
                  ipFamilies:
                    description: The families of the Service's addresses. The first
                      cannot change while the Service exists.
                    items:
                      enum:
                      - IPv4
                      - IPv6
                      type: string
                    maxItems: 2
                    minItems: 1
                    type: array
                    x-kubernetes-validations:
                    - message: has one family twice
                      rule: size(self) < 2 || self[0] != self[1]
                  ipFamilyPolicy:
                    description: Whether it has addresses of both families. Unset,
                      a new Service has one.
                    enum:
                    - SingleStack
                    - PreferDualStack
                    - RequireDualStack
                    type: string
                  labels:
                    additionalProperties:
                      maxLength: 63
                      type: string
                    description: Labels for the Service.
                    type: object
                  loadBalancerClass:
                    description: Which load balancer serves it. It cannot change while
                      the Service exists.
                    maxLength: 317
                    minLength: 1
                    type: string
                  loadBalancerIP:
                    description: The address to ask the load balancer for.
                    maxLength: 45
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    type: string
                  loadBalancerSourceRanges:
                    description: The addresses and CIDR ranges that the load balancer
                      admits. Node ports admit any.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 256
                    minItems: 1
                    type: array
                  nodePort:
                    description: The port on every cluster node. Unset, Kubernetes
                      picks one.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  sessionAffinity:
                    description: ClientIP sends an address's next connection to the
                      same gateway. Unset, None.
                    enum:
                    - None
                    - ClientIP
                    type: string
                  sessionAffinityConfig:
                    description: Unset, an address keeps its gateway for three hours.
                    properties:
                      clientIP:
                        description: As in a Service.
                        properties:
                          timeoutSeconds:
                            description: How long an address keeps its gateway.
                            maximum: 86400
                            minimum: 1
                            type: integer
                        required:
                        - timeoutSeconds
                        type: object
                    required:
                    - clientIP
                    type: object
                  type:
                    default: ClusterIP
                    description: The Service's type.
                    enum:
                    - ClusterIP
                    - NodePort
                    - LoadBalancer
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .nodePort
                  message: needs type NodePort or LoadBalancer
                  rule: '!has(self.nodePort) || self.type != ''ClusterIP'''
                - fieldPath: .loadBalancerSourceRanges
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerSourceRanges) || (has(self.type) &&
                    self.type == ''LoadBalancer'')'
                - fieldPath: .loadBalancerIP
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerIP) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .loadBalancerClass
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerClass) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .allocateLoadBalancerNodePorts
                  message: needs type LoadBalancer
                  rule: '!has(self.allocateLoadBalancerNodePorts) || (has(self.type)
                    && self.type == ''LoadBalancer'')'
                - fieldPath: .healthCheckNodePort
                  message: needs type LoadBalancer
                  rule: '!has(self.healthCheckNodePort) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .healthCheckNodePort
                  message: needs externalTrafficPolicy Local
                  rule: '!has(self.healthCheckNodePort) || (has(self.externalTrafficPolicy)
                    && self.externalTrafficPolicy == ''Local'')'
                - fieldPath: .sessionAffinityConfig
                  message: needs sessionAffinity ClientIP
                  rule: '!has(self.sessionAffinityConfig) || (has(self.sessionAffinity)
                    && self.sessionAffinity == ''ClientIP'')'
                - fieldPath: .ipFamilyPolicy
                  message: must be PreferDualStack or RequireDualStack, for two ipFamilies
                  rule: '!has(self.ipFamilies) || size(self.ipFamilies) < 2 || (has(self.ipFamilyPolicy)
                    && self.ipFamilyPolicy != ''SingleStack'')'
                - fieldPath: .labels
                  message: may not have app.kubernetes.io/name, app.kubernetes.io/managed-by,
                    app.kubernetes.io/component, which are the operator's
                  rule: '!has(self.labels) || !(''app.kubernetes.io/name'' in self.labels
                    || ''app.kubernetes.io/managed-by'' in self.labels || ''app.kubernetes.io/component''
                    in self.labels)'
              subjects:
                description: A client certificate counts only if it has every attribute
                  of one of these. Unset, any of its CA does.
                items:
                  maxLength: 256
                  pattern: ^[A-Za-z]+=[^,]+(, ?[A-Za-z]+=[^,]+)*$
                  type: string
                maxItems: 64
                minItems: 1
                type: array
              tcpKeepaliveSeconds:
                description: How long a connection may be silent before TCP tests
                  it. 0 is never. Unset, 60.
                maximum: 7200
                minimum: 0
                type: integer
              tls:
                description: Makes the port speak TLS only. A client with a verified
                  certificate needs no token.
                properties:
                  clientCaSecretName:
                    description: The Secret whose ca.crt signs client certificates.
                      Unset, it is `secretName`.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                  clientCertificates:
                    default: None
                    description: Whether clients are asked for a certificate.
                    enum:
                    - None
                    - Optional
                    - Required
                    type: string
                  secretName:
                    description: The Secret with tls.crt and tls.key. Renewing it
                      drops no session.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                required:
                - secretName
                type: object
                x-kubernetes-validations:
                - fieldPath: .clientCaSecretName
                  message: has no effect unless clientCertificates is Optional or
                    Required
                  rule: '!has(self.clientCaSecretName) || self.clientCertificates
                    != ''None'''
              tokenSecretName:
                description: A Secret whose every entry is a client's name and its
                  token. Removing one disconnects that client.
                maxLength: 253
                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                type: string
            required:
            - nodes
            - partners
            type: object
            x-kubernetes-validations:
            - fieldPath: .subjects
              message: needs tls.clientCertificates to be Optional or Required
              rule: '!has(self.subjects) || (has(self.tls) && self.tls.clientCertificates
                != ''None'')'
            - fieldPath: .tokenSecretName
              message: is required, unless tls.clientCertificates is Required
              rule: has(self.tokenSecretName) || (has(self.tls) && self.tls.clientCertificates
                == 'Required')
          status:
            default:
              observedGeneration: -1
            description: What is so, as the operator last saw it.
            properties:
              address:
                description: Where clients call the first port, as HOST:PORT. A load
                  balancer's is absent until it is given.
                type: string
              addresses:
                description: The same, with any others.
                items:
                  type: string
                maxItems: 16
                type: array
              conditions:
                description: 'Ready: it serves as specified. Reconciling: it is on
                  its way, or waits for the host or another resource. Stalled: it
                  needs an edit.'
                items:
                  properties:
                    lastTransitionTime:
                      description: When `status` last changed.
                      format: date-time
                      type: string
                    message:
                      description: The cause in a sentence.
                      maxLength: 1024
                      type: string
                    observedGeneration:
                      description: The generation that the condition is about.
                      type: integer
                    reason:
                      description: The cause in one word, for programs.
                      maxLength: 63
                      type: string
                    status:
                      description: Whether the condition holds.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: Ready, Reconciling, Stalled or LowOnLus.
                      maxLength: 63
                      type: string
                  required:
                  - type
                  - status
                  - reason
                  - message
                  - lastTransitionTime
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              gatewaysListening:
                description: Gateways that accept connections.
                maximum: 2147483647
                minimum: 0
                type: integer
              moreWarnings:
                description: How many further warnings there are. `snafleet validate`
                  lists them.
                maximum: 2147483647
                minimum: -2147483648
                type: integer
              nodePort:
                description: The first port's number on every cluster node.
                maximum: 2147483647
                minimum: 0
                type: integer
              observedGeneration:
                default: -1
                description: The generation that this status is about.
                type: integer
              sessions:
                description: Clients that are connected.
                maximum: 2147483647
                minimum: 0
                type: integer
              warnings:
                description: What is in force, and is unlikely to be what was meant.
                  No condition depends on these.
                items:
                  properties:
                    check:
                      description: The check's name. The annotation snafleet.io/ignore-warnings
                        silences the checks that it lists.
                      type: string
                    cure:
                      description: What to do.
                      type: string
                    field:
                      description: The field that the warning is about.
                      type: string
                    message:
                      description: What looks wrong.
                      type: string
                    refusesUsers:
                      description: The mistake keeps users out now.
                      type: boolean
                  required:
                  - check
                  - field
                  - message
                  - cure
                  type: object
                maxItems: 16
                type: array
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
    helm.sh/resource-policy: keep
    kustomize.toolkit.fluxcd.io/prune: disabled
  name: cicsdestinations.snafleet.io
spec:
  group: snafleet.io
  names:
    categories:
    - snafleet
    kind: CicsDestination
    listKind: CicsDestinationList
    plural: cicsdestinations
    singular: cicsdestination
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .spec.port
      name: Port
      type: integer
    - jsonPath: .status.gatewaysListening
      name: Gateways
      type: integer
    - jsonPath: .status.targetsUp
      name: Targets-Up
      type: integer
    - jsonPath: .status.conversations
      name: Conversations
      type: integer
    - jsonPath: .status.queued
      name: Queued
      priority: 1
      type: integer
    - jsonPath: .status.address
      name: Address
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: A set of CICS regions, the transactions that are routed to it,
          and the ports that clients call.
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            properties:
              name:
                maxLength: 40
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
            type: object
          spec:
            description: What is wanted.
            properties:
              clientTimeoutSeconds:
                default: 300
                description: Ends a conversation whose client neither sends nor reads
                  for this long. 0 is no limit.
                maximum: 86400
                minimum: 0
                type: integer
              from:
                description: The addresses and CIDR ranges that may connect. Unset,
                  any may.
                items:
                  maxLength: 49
                  pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                  type: string
                maxItems: 64
                minItems: 1
                type: array
              hostTimeoutSeconds:
                default: 120
                description: Ends a conversation whose region is silent for this long.
                  0 is no limit.
                maximum: 86400
                minimum: 0
                type: integer
              http:
                description: Runs transactions for HTTP callers. Unset, there is no
                  such port.
                properties:
                  codePage:
                    default: IBM-037
                    description: The host's code page, for text that names no other.
                    enum:
                    - IBM-037
                    - IBM-273
                    - IBM-277
                    - IBM-278
                    - IBM-280
                    - IBM-284
                    - IBM-285
                    - IBM-297
                    - IBM-500
                    - IBM-871
                    - IBM-1140
                    - IBM-1141
                    - IBM-1142
                    - IBM-1143
                    - IBM-1144
                    - IBM-1145
                    - IBM-1146
                    - IBM-1147
                    - IBM-1148
                    - IBM-1149
                    - IBM-1047
                    type: string
                  from:
                    description: The addresses and CIDR ranges that may connect. Unset,
                      any may.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                  maxSessionsPerClient:
                    description: The most connections from one client address to this
                      port, over all gateways.
                    maximum: 1000000
                    minimum: 1
                    type: integer
                  nodePort:
                    description: The same on every cluster node. Unset, Kubernetes
                      picks one if it is needed.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  passwordService:
                    default: false
                    description: Offers password check and change, by PEM.
                    type: boolean
                  port:
                    default: 8080
                    description: The Service's port for HTTP. Destinations cannot
                      share it.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  proxyProtocol:
                    description: Takes the client's address from a load balancer's
                      PROXY protocol header.
                    properties:
                      trustedSources:
                        description: The balancers' addresses and CIDR ranges. They
                          must send a PROXY header, and no one else may.
                        items:
                          maxLength: 49
                          pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                          type: string
                        maxItems: 64
                        minItems: 1
                        type: array
                    required:
                    - trustedSources
                    type: object
                  subjects:
                    description: A client certificate counts only if it has every
                      attribute of one of these. Unset, any of its CA does.
                    items:
                      maxLength: 256
                      pattern: ^[A-Za-z]+=[^,]+(, ?[A-Za-z]+=[^,]+)*$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                  tcpKeepaliveSeconds:
                    description: How long a connection may be silent before TCP tests
                      it. 0 is never. Unset, 60.
                    maximum: 7200
                    minimum: 0
                    type: integer
                  tls:
                    description: Makes the port speak HTTPS only. An Optional certificate
                      can stand in for a token.
                    properties:
                      clientCaSecretName:
                        description: The Secret whose ca.crt signs client certificates.
                          Unset, it is `secretName`.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                      clientCertificates:
                        default: None
                        description: Whether clients are asked for a certificate.
                        enum:
                        - None
                        - Optional
                        - Required
                        type: string
                      secretName:
                        description: The Secret with tls.crt and tls.key. Renewing
                          it drops no session.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - secretName
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .clientCaSecretName
                      message: has no effect unless clientCertificates is Optional
                        or Required
                      rule: '!has(self.clientCaSecretName) || self.clientCertificates
                        != ''None'''
                  tokenSecretName:
                    description: A Secret whose every entry is a caller's name and
                      its bearer token, of 16 characters or more.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                  transactions:
                    description: The transactions that callers may run. No other is.
                    items:
                      maxLength: 64
                      pattern: ^[!-&(-~]+$
                      type: string
                    maxItems: 256
                    minItems: 1
                    type: array
                required:
                - transactions
                type: object
                x-kubernetes-validations:
                - fieldPath: .tokenSecretName
                  message: is required unless tls.clientCertificates is Required
                  rule: has(self.tokenSecretName) || (has(self.tls) && self.tls.clientCertificates
                    == 'Required')
                - fieldPath: .subjects
                  message: needs tls.clientCertificates to be Optional or Required
                  rule: '!has(self.subjects) || (has(self.tls) && self.tls.clientCertificates
                    != ''None'')'
              maxSessionsPerClient:
                description: The most connections from one client address to this
                  port, over all gateways.
                maximum: 1000000
                minimum: 1
                type: integer
              nodes:
                description: The SnaNodes whose gateways accept connections.
                items:
                  maxLength: 40
                  pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                  type: string
                maxItems: 16
                minItems: 1
                type: array
              port:
                default: 1435
                description: The Service's port for CICS clients. Destinations with
                  the same nodes may share it.
                maximum: 65535
                minimum: 1
                type: integer
              probeSeconds:
                default: 5
                description: How often a target that has no session is tried, by CNOS.
                maximum: 3600
                minimum: 1
                type: integer
              proxyProtocol:
                description: Takes the client's address from a load balancer's PROXY
                  protocol header.
                properties:
                  trustedSources:
                    description: The balancers' addresses and CIDR ranges. They must
                      send a PROXY header, and no one else may.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                required:
                - trustedSources
                type: object
              queue:
                default: {}
                description: The wait for a session, when all are busy.
                properties:
                  maxLength:
                    default: 1024
                    description: Conversations that may wait at each gateway.
                    maximum: 4096
                    minimum: 0
                    type: integer
                  timeoutSeconds:
                    default: 30
                    description: How long each may wait.
                    maximum: 3600
                    minimum: 1
                    type: integer
                type: object
              service:
                default: {}
                description: The Service in front of the gateways. Standalone mode
                  ignores it.
                properties:
                  allocateLoadBalancerNodePorts:
                    description: False gives a new Service no node ports, for a load
                      balancer that needs none.
                    type: boolean
                  annotations:
                    additionalProperties:
                      maxLength: 4096
                      type: string
                    description: Annotations for the Service, as a cloud's load balancer
                      may need.
                    type: object
                  clusterIP:
                    description: A fixed address within the cluster. It cannot change
                      while the Service exists.
                    maxLength: 45
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    type: string
                  externalIPs:
                    description: Addresses that your network routes to the cluster's
                      machines.
                    items:
                      maxLength: 45
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                      type: string
                    maxItems: 16
                    type: array
                  externalTrafficPolicy:
                    default: Local
                    description: Local keeps the client's address, which access rules
                      need. A ClusterIP Service ignores it, but for `externalIPs`.
                    enum:
                    - Local
                    - Cluster
                    type: string
                  healthCheckNodePort:
                    description: Where the load balancer asks if a machine has a gateway.
                      It cannot change while the Service exists.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  internalTrafficPolicy:
                    description: Local keeps a pod's calls on its own machine. Unset,
                      Cluster.
                    enum:
                    - Local
                    - Cluster
                    type: string
                  ipFamilies:
                    description: The families of the Service's addresses. The first
                      cannot change while the Service exists.
                    items:
                      enum:
                      - IPv4
                      - IPv6
                      type: string
                    maxItems: 2
                    minItems: 1
                    type: array
                    x-kubernetes-validations:
                    - message: has one family twice
                      rule: size(self) < 2 || self[0] != self[1]
                  ipFamilyPolicy:
                    description: Whether it has addresses of both families. Unset,
                      a new Service has one.
                    enum:
                    - SingleStack
                    - PreferDualStack
                    - RequireDualStack
                    type: string
                  labels:
                    additionalProperties:
                      maxLength: 63
                      type: string
                    description: Labels for the Service.
                    type: object
                  loadBalancerClass:
                    description: Which load balancer serves it. It cannot change while
                      the Service exists.
                    maxLength: 317
                    minLength: 1
                    type: string
                  loadBalancerIP:
                    description: The address to ask the load balancer for.
                    maxLength: 45
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    type: string
                  loadBalancerSourceRanges:
                    description: The addresses and CIDR ranges that the load balancer
                      admits. Node ports admit any.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 256
                    minItems: 1
                    type: array
                  nodePort:
                    description: The port on every cluster node. Unset, Kubernetes
                      picks one.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  sessionAffinity:
                    description: ClientIP sends an address's next connection to the
                      same gateway. Unset, None.
                    enum:
                    - None
                    - ClientIP
                    type: string
                  sessionAffinityConfig:
                    description: Unset, an address keeps its gateway for three hours.
                    properties:
                      clientIP:
                        description: As in a Service.
                        properties:
                          timeoutSeconds:
                            description: How long an address keeps its gateway.
                            maximum: 86400
                            minimum: 1
                            type: integer
                        required:
                        - timeoutSeconds
                        type: object
                    required:
                    - clientIP
                    type: object
                  type:
                    default: ClusterIP
                    description: The Service's type.
                    enum:
                    - ClusterIP
                    - NodePort
                    - LoadBalancer
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .nodePort
                  message: needs type NodePort or LoadBalancer
                  rule: '!has(self.nodePort) || self.type != ''ClusterIP'''
                - fieldPath: .loadBalancerSourceRanges
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerSourceRanges) || (has(self.type) &&
                    self.type == ''LoadBalancer'')'
                - fieldPath: .loadBalancerIP
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerIP) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .loadBalancerClass
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerClass) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .allocateLoadBalancerNodePorts
                  message: needs type LoadBalancer
                  rule: '!has(self.allocateLoadBalancerNodePorts) || (has(self.type)
                    && self.type == ''LoadBalancer'')'
                - fieldPath: .healthCheckNodePort
                  message: needs type LoadBalancer
                  rule: '!has(self.healthCheckNodePort) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .healthCheckNodePort
                  message: needs externalTrafficPolicy Local
                  rule: '!has(self.healthCheckNodePort) || (has(self.externalTrafficPolicy)
                    && self.externalTrafficPolicy == ''Local'')'
                - fieldPath: .sessionAffinityConfig
                  message: needs sessionAffinity ClientIP
                  rule: '!has(self.sessionAffinityConfig) || (has(self.sessionAffinity)
                    && self.sessionAffinity == ''ClientIP'')'
                - fieldPath: .ipFamilyPolicy
                  message: must be PreferDualStack or RequireDualStack, for two ipFamilies
                  rule: '!has(self.ipFamilies) || size(self.ipFamilies) < 2 || (has(self.ipFamilyPolicy)
                    && self.ipFamilyPolicy != ''SingleStack'')'
                - fieldPath: .labels
                  message: may not have app.kubernetes.io/name, app.kubernetes.io/managed-by,
                    app.kubernetes.io/component, which are the operator's
                  rule: '!has(self.labels) || !(''app.kubernetes.io/name'' in self.labels
                    || ''app.kubernetes.io/managed-by'' in self.labels || ''app.kubernetes.io/component''
                    in self.labels)'
              subjects:
                description: A client certificate counts only if it has every attribute
                  of one of these. Unset, any of its CA does.
                items:
                  maxLength: 256
                  pattern: ^[A-Za-z]+=[^,]+(, ?[A-Za-z]+=[^,]+)*$
                  type: string
                maxItems: 64
                minItems: 1
                type: array
              targets:
                description: Where conversations go.
                items:
                  properties:
                    lu:
                      description: NETID.NAME, where NAME is the VTAM APPLID.
                      maxLength: 17
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                    mode:
                      default: '#INTER'
                      description: 'The logon mode. One that is not architected has
                        class of service #CONNECT.'
                      maxLength: 8
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                      x-kubernetes-validations:
                      - message: is a mode for the network's own sessions
                        rule: '!(self in [''SNASVCMG'', ''CPSVCMG'', ''CPSVRMGR''])'
                    sessionLimit:
                      default: 16
                      description: The sessions that each gateway asks for by CNOS.
                        The host may grant fewer.
                      maximum: 1024
                      minimum: 1
                      type: integer
                    weight:
                      default: 1
                      description: Its share of the conversations. 0 is the last resort,
                        for when no other target can be had.
                      maximum: 1000
                      minimum: 0
                      type: integer
                  required:
                  - lu
                  type: object
                maxItems: 16
                minItems: 1
                type: array
              tcpKeepaliveSeconds:
                description: How long a connection may be silent before TCP tests
                  it. 0 is never. Unset, 60.
                maximum: 7200
                minimum: 0
                type: integer
              tls:
                description: Makes the port speak TLS only.
                properties:
                  clientCaSecretName:
                    description: The Secret whose ca.crt signs client certificates.
                      Unset, it is `secretName`.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                  clientCertificates:
                    default: None
                    description: Whether clients are asked for a certificate.
                    enum:
                    - None
                    - Optional
                    - Required
                    type: string
                  secretName:
                    description: The Secret with tls.crt and tls.key. Renewing it
                      drops no session.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                required:
                - secretName
                type: object
                x-kubernetes-validations:
                - fieldPath: .clientCaSecretName
                  message: has no effect unless clientCertificates is Optional or
                    Required
                  rule: '!has(self.clientCaSecretName) || self.clientCertificates
                    != ''None'''
              transactions:
                description: The transactions that come here from the port. Unset,
                  all that no other destination names.
                items:
                  maxLength: 64
                  pattern: ^[!-&(-~]+$
                  type: string
                maxItems: 256
                minItems: 1
                type: array
            required:
            - nodes
            - targets
            type: object
            x-kubernetes-validations:
            - fieldPath: .subjects
              message: needs tls.clientCertificates to be Optional or Required
              rule: '!has(self.subjects) || (has(self.tls) && self.tls.clientCertificates
                != ''None'')'
            - fieldPath: .http.port
              message: must differ from spec.port
              rule: '!has(self.http) || self.http.port != self.port'
            - fieldPath: .http.nodePort
              message: needs service.type NodePort or LoadBalancer
              rule: '!has(self.http) || !has(self.http.nodePort) || self.service.type
                != ''ClusterIP'''
          status:
            default:
              observedGeneration: -1
            description: What is so, as the operator last saw it.
            properties:
              address:
                description: Where clients call the first port, as HOST:PORT. A load
                  balancer's is absent until it is given.
                type: string
              addresses:
                description: The same, with any others.
                items:
                  type: string
                maxItems: 16
                type: array
              conditions:
                description: 'Ready: it serves as specified. Reconciling: it is on
                  its way, or waits for the host or another resource. Stalled: it
                  needs an edit.'
                items:
                  properties:
                    lastTransitionTime:
                      description: When `status` last changed.
                      format: date-time
                      type: string
                    message:
                      description: The cause in a sentence.
                      maxLength: 1024
                      type: string
                    observedGeneration:
                      description: The generation that the condition is about.
                      type: integer
                    reason:
                      description: The cause in one word, for programs.
                      maxLength: 63
                      type: string
                    status:
                      description: Whether the condition holds.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: Ready, Reconciling, Stalled or LowOnLus.
                      maxLength: 63
                      type: string
                  required:
                  - type
                  - status
                  - reason
                  - message
                  - lastTransitionTime
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              conversations:
                description: Conversations that have a session.
                maximum: 2147483647
                minimum: 0
                type: integer
              gatewaysListening:
                description: Gateways that accept connections.
                maximum: 2147483647
                minimum: 0
                type: integer
              moreWarnings:
                description: How many further warnings there are. `snafleet validate`
                  lists them.
                maximum: 2147483647
                minimum: -2147483648
                type: integer
              nodePort:
                description: The first port's number on every cluster node.
                maximum: 2147483647
                minimum: 0
                type: integer
              observedGeneration:
                default: -1
                description: The generation that this status is about.
                type: integer
              queued:
                description: Conversations that wait for one.
                maximum: 2147483647
                minimum: 0
                type: integer
              sessions:
                description: Clients that are connected.
                maximum: 2147483647
                minimum: 0
                type: integer
              targets:
                description: Each target, over all gateways.
                items:
                  properties:
                    allocateMs:
                      description: The mean time to get a session, in milliseconds.
                      type: number
                    conversations:
                      description: Conversations that it has now.
                      maximum: 2147483647
                      minimum: -2147483648
                      type: integer
                    failures:
                      description: Those of them that ended in an error.
                      type: integer
                    hits:
                      description: Conversations that it was given since the gateways
                        started.
                      type: integer
                    hostMs:
                      description: The mean time from giving the host the turn to
                        its first answer, in milliseconds.
                      type: number
                    lu:
                      description: The target's LU.
                      type: string
                    message:
                      description: Why a gateway cannot.
                      type: string
                    mode:
                      description: Its mode.
                      type: string
                    state:
                      description: 'Partial: only some gateways can reach it.'
                      enum:
                      - Up
                      - Partial
                      - Down
                      - Unknown
                      type: string
                    turnaroundMs:
                      description: The mean time from the start of a request to the
                        end of its reply, in milliseconds.
                      type: number
                  required:
                  - lu
                  - mode
                  - state
                  - conversations
                  - hits
                  - failures
                  type: object
                maxItems: 16
                type: array
              targetsUp:
                description: Targets that every gateway can reach.
                maximum: 2147483647
                minimum: 0
                type: integer
              warnings:
                description: What is in force, and is unlikely to be what was meant.
                  No condition depends on these.
                items:
                  properties:
                    check:
                      description: The check's name. The annotation snafleet.io/ignore-warnings
                        silences the checks that it lists.
                      type: string
                    cure:
                      description: What to do.
                      type: string
                    field:
                      description: The field that the warning is about.
                      type: string
                    message:
                      description: What looks wrong.
                      type: string
                    refusesUsers:
                      description: The mistake keeps users out now.
                      type: boolean
                  required:
                  - check
                  - field
                  - message
                  - cure
                  type: object
                maxItems: 16
                type: array
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
    helm.sh/resource-policy: keep
    kustomize.toolkit.fluxcd.io/prune: disabled
  name: db2destinations.snafleet.io
spec:
  group: snafleet.io
  names:
    categories:
    - snafleet
    kind: Db2Destination
    listKind: Db2DestinationList
    plural: db2destinations
    singular: db2destination
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .spec.port
      name: Port
      type: integer
    - jsonPath: .status.targetsUp
      name: Targets-Up
      type: integer
    - jsonPath: .status.sessions
      name: Clients
      type: integer
    - jsonPath: .status.address
      name: Address
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: 'Databases that DRDA clients reach over TCP: DB2s behind APPC,
          or a server to pass through to.'
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            properties:
              name:
                maxLength: 40
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
            type: object
          spec:
            description: What is wanted.
            properties:
              databases:
                description: The database (RDB) names that lead here. Unset, it gets
                  those that no other on the port has.
                items:
                  maxLength: 255
                  pattern: ^[A-Z0-9@#$_.:/-]+$
                  type: string
                maxItems: 256
                minItems: 1
                type: array
              from:
                description: The addresses and CIDR ranges that may connect. Unset,
                  any may.
                items:
                  maxLength: 49
                  pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                  type: string
                maxItems: 64
                minItems: 1
                type: array
              idleTimeoutSeconds:
                default: 0
                description: Disconnects a client that sends no request for this long.
                  Waiting for DB2 does not count. 0 is never.
                maximum: 86400
                minimum: 0
                type: integer
              maxSessionsPerClient:
                description: The most connections from one client address to this
                  port, over all gateways.
                maximum: 1000000
                minimum: 1
                type: integer
              nodes:
                description: The SnaNodes whose gateways accept connections.
                items:
                  maxLength: 40
                  pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                  type: string
                maxItems: 16
                minItems: 1
                type: array
              port:
                default: 446
                description: The Service's port, which destinations may share. In
                  standalone mode, the gateways listen on it.
                maximum: 65535
                minimum: 1
                type: integer
              probeSeconds:
                default: 5
                description: How often a target that has no session is tried, by CNOS.
                maximum: 3600
                minimum: 1
                type: integer
              program:
                default: X'07F6C4C2'
                description: DB2's transaction program.
                maxLength: 131
                pattern: ^([A-Za-z0-9@#$._-]{1,64}|X'([0-9A-F]{2})+')$
                type: string
              proxyProtocol:
                description: Takes the client's address from a load balancer's PROXY
                  protocol header.
                properties:
                  trustedSources:
                    description: The balancers' addresses and CIDR ranges. They must
                      send a PROXY header, and no one else may.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                required:
                - trustedSources
                type: object
              queue:
                default: {}
                description: The wait for a session, when all are busy.
                properties:
                  maxLength:
                    default: 1024
                    description: Conversations that may wait at each gateway.
                    maximum: 4096
                    minimum: 0
                    type: integer
                  timeoutSeconds:
                    default: 30
                    description: How long each may wait.
                    maximum: 3600
                    minimum: 1
                    type: integer
                type: object
              serverClass:
                description: The class that clients are told until the server has
                  given its own, such as QAS for IBM i. Unset, a gateway first asks
                  the server, with no user, and falls back on QDB2.
                maxLength: 255
                pattern: ^[A-Za-z0-9][A-Za-z0-9 /._-]*$
                type: string
              service:
                default: {}
                description: The Service in front of the gateways. Standalone mode
                  ignores it.
                properties:
                  allocateLoadBalancerNodePorts:
                    description: False gives a new Service no node ports, for a load
                      balancer that needs none.
                    type: boolean
                  annotations:
                    additionalProperties:
                      maxLength: 4096
                      type: string
                    description: Annotations for the Service, as a cloud's load balancer
                      may need.
                    type: object
                  clusterIP:
                    description: A fixed address within the cluster. It cannot change
                      while the Service exists.
                    maxLength: 45
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    type: string
                  externalIPs:
                    description: Addresses that your network routes to the cluster's
                      machines.
                    items:
                      maxLength: 45
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                      type: string
                    maxItems: 16
                    type: array
                  externalTrafficPolicy:
                    default: Local
                    description: Local keeps the client's address, which access rules
                      need. A ClusterIP Service ignores it, but for `externalIPs`.
                    enum:
                    - Local
                    - Cluster
                    type: string
                  healthCheckNodePort:
                    description: Where the load balancer asks if a machine has a gateway.
                      It cannot change while the Service exists.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  internalTrafficPolicy:
                    description: Local keeps a pod's calls on its own machine. Unset,
                      Cluster.
                    enum:
                    - Local
                    - Cluster
                    type: string
                  ipFamilies:
                    description: The families of the Service's addresses. The first
                      cannot change while the Service exists.
                    items:
                      enum:
                      - IPv4
                      - IPv6
                      type: string
                    maxItems: 2
                    minItems: 1
                    type: array
                    x-kubernetes-validations:
                    - message: has one family twice
                      rule: size(self) < 2 || self[0] != self[1]
                  ipFamilyPolicy:
                    description: Whether it has addresses of both families. Unset,
                      a new Service has one.
                    enum:
                    - SingleStack
                    - PreferDualStack
                    - RequireDualStack
                    type: string
                  labels:
                    additionalProperties:
                      maxLength: 63
                      type: string
                    description: Labels for the Service.
                    type: object
                  loadBalancerClass:
                    description: Which load balancer serves it. It cannot change while
                      the Service exists.
                    maxLength: 317
                    minLength: 1
                    type: string
                  loadBalancerIP:
                    description: The address to ask the load balancer for.
                    maxLength: 45
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    type: string
                  loadBalancerSourceRanges:
                    description: The addresses and CIDR ranges that the load balancer
                      admits. Node ports admit any.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 256
                    minItems: 1
                    type: array
                  nodePort:
                    description: The port on every cluster node. Unset, Kubernetes
                      picks one.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  sessionAffinity:
                    description: ClientIP sends an address's next connection to the
                      same gateway. Unset, None.
                    enum:
                    - None
                    - ClientIP
                    type: string
                  sessionAffinityConfig:
                    description: Unset, an address keeps its gateway for three hours.
                    properties:
                      clientIP:
                        description: As in a Service.
                        properties:
                          timeoutSeconds:
                            description: How long an address keeps its gateway.
                            maximum: 86400
                            minimum: 1
                            type: integer
                        required:
                        - timeoutSeconds
                        type: object
                    required:
                    - clientIP
                    type: object
                  type:
                    default: ClusterIP
                    description: The Service's type.
                    enum:
                    - ClusterIP
                    - NodePort
                    - LoadBalancer
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .nodePort
                  message: needs type NodePort or LoadBalancer
                  rule: '!has(self.nodePort) || self.type != ''ClusterIP'''
                - fieldPath: .loadBalancerSourceRanges
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerSourceRanges) || (has(self.type) &&
                    self.type == ''LoadBalancer'')'
                - fieldPath: .loadBalancerIP
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerIP) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .loadBalancerClass
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerClass) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .allocateLoadBalancerNodePorts
                  message: needs type LoadBalancer
                  rule: '!has(self.allocateLoadBalancerNodePorts) || (has(self.type)
                    && self.type == ''LoadBalancer'')'
                - fieldPath: .healthCheckNodePort
                  message: needs type LoadBalancer
                  rule: '!has(self.healthCheckNodePort) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .healthCheckNodePort
                  message: needs externalTrafficPolicy Local
                  rule: '!has(self.healthCheckNodePort) || (has(self.externalTrafficPolicy)
                    && self.externalTrafficPolicy == ''Local'')'
                - fieldPath: .sessionAffinityConfig
                  message: needs sessionAffinity ClientIP
                  rule: '!has(self.sessionAffinityConfig) || (has(self.sessionAffinity)
                    && self.sessionAffinity == ''ClientIP'')'
                - fieldPath: .ipFamilyPolicy
                  message: must be PreferDualStack or RequireDualStack, for two ipFamilies
                  rule: '!has(self.ipFamilies) || size(self.ipFamilies) < 2 || (has(self.ipFamilyPolicy)
                    && self.ipFamilyPolicy != ''SingleStack'')'
                - fieldPath: .labels
                  message: may not have app.kubernetes.io/name, app.kubernetes.io/managed-by,
                    app.kubernetes.io/component, which are the operator's
                  rule: '!has(self.labels) || !(''app.kubernetes.io/name'' in self.labels
                    || ''app.kubernetes.io/managed-by'' in self.labels || ''app.kubernetes.io/component''
                    in self.labels)'
              subjects:
                description: A client certificate counts only if it has every attribute
                  of one of these. Unset, any of its CA does.
                items:
                  maxLength: 256
                  pattern: ^[A-Za-z]+=[^,]+(, ?[A-Za-z]+=[^,]+)*$
                  type: string
                maxItems: 64
                minItems: 1
                type: array
              targets:
                description: The DB2s to reach over APPC. A connection holds one session.
                items:
                  properties:
                    lu:
                      description: NETID.NAME, where NAME is the VTAM APPLID.
                      maxLength: 17
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                    mode:
                      default: '#INTER'
                      description: 'The logon mode. One that is not architected has
                        class of service #CONNECT.'
                      maxLength: 8
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                      x-kubernetes-validations:
                      - message: is a mode for the network's own sessions
                        rule: '!(self in [''SNASVCMG'', ''CPSVCMG'', ''CPSVRMGR''])'
                    sessionLimit:
                      default: 16
                      description: The sessions that each gateway asks for by CNOS.
                        The host may grant fewer.
                      maximum: 1024
                      minimum: 1
                      type: integer
                    weight:
                      default: 1
                      description: Its share of the conversations. 0 is the last resort,
                        for when no other target can be had.
                      maximum: 1000
                      minimum: 0
                      type: integer
                  required:
                  - lu
                  type: object
                maxItems: 16
                minItems: 1
                type: array
              tcp:
                description: 'In place of `targets`: a DRDA server to which connections
                  are passed through.'
                properties:
                  host:
                    description: The server's name, IPv4 address or IPv6 address.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: must be a host name, an IPv4 address or an IPv6 address,
                        with no port
                      rule: self.matches('^(([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*[.]?|((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$')
                  port:
                    default: 446
                    description: Its port.
                    maximum: 65535
                    minimum: 1
                    type: integer
                required:
                - host
                type: object
              tcpKeepaliveSeconds:
                description: How long a connection may be silent before TCP tests
                  it. 0 is never. Unset, 60.
                maximum: 7200
                minimum: 0
                type: integer
              tls:
                description: Makes the port speak TLS only, which keeps passwords
                  from the network.
                properties:
                  clientCaSecretName:
                    description: The Secret whose ca.crt signs client certificates.
                      Unset, it is `secretName`.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                  clientCertificates:
                    default: None
                    description: Whether clients are asked for a certificate.
                    enum:
                    - None
                    - Optional
                    - Required
                    type: string
                  secretName:
                    description: The Secret with tls.crt and tls.key. Renewing it
                      drops no session.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                required:
                - secretName
                type: object
                x-kubernetes-validations:
                - fieldPath: .clientCaSecretName
                  message: has no effect unless clientCertificates is Optional or
                    Required
                  rule: '!has(self.clientCaSecretName) || self.clientCertificates
                    != ''None'''
            required:
            - nodes
            type: object
            x-kubernetes-validations:
            - fieldPath: .subjects
              message: needs tls.clientCertificates to be Optional or Required
              rule: '!has(self.subjects) || (has(self.tls) && self.tls.clientCertificates
                != ''None'')'
            - fieldPath: .targets
              message: give either targets or tcp
              rule: has(self.targets) != has(self.tcp)
          status:
            default:
              observedGeneration: -1
            description: What is so, as the operator last saw it.
            properties:
              address:
                description: Where clients call the first port, as HOST:PORT. A load
                  balancer's is absent until it is given.
                type: string
              addresses:
                description: The same, with any others.
                items:
                  type: string
                maxItems: 16
                type: array
              conditions:
                description: 'Ready: it serves as specified. Reconciling: it is on
                  its way, or waits for the host or another resource. Stalled: it
                  needs an edit.'
                items:
                  properties:
                    lastTransitionTime:
                      description: When `status` last changed.
                      format: date-time
                      type: string
                    message:
                      description: The cause in a sentence.
                      maxLength: 1024
                      type: string
                    observedGeneration:
                      description: The generation that the condition is about.
                      type: integer
                    reason:
                      description: The cause in one word, for programs.
                      maxLength: 63
                      type: string
                    status:
                      description: Whether the condition holds.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: Ready, Reconciling, Stalled or LowOnLus.
                      maxLength: 63
                      type: string
                  required:
                  - type
                  - status
                  - reason
                  - message
                  - lastTransitionTime
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              conversations:
                description: Conversations that have a session.
                maximum: 2147483647
                minimum: 0
                type: integer
              gatewaysListening:
                description: Gateways that accept connections.
                maximum: 2147483647
                minimum: 0
                type: integer
              moreWarnings:
                description: How many further warnings there are. `snafleet validate`
                  lists them.
                maximum: 2147483647
                minimum: -2147483648
                type: integer
              nodePort:
                description: The first port's number on every cluster node.
                maximum: 2147483647
                minimum: 0
                type: integer
              observedGeneration:
                default: -1
                description: The generation that this status is about.
                type: integer
              queued:
                description: Conversations that wait for one.
                maximum: 2147483647
                minimum: 0
                type: integer
              sessions:
                description: Clients that are connected.
                maximum: 2147483647
                minimum: 0
                type: integer
              targets:
                description: Each target, over all gateways.
                items:
                  properties:
                    allocateMs:
                      description: The mean time to get a session, in milliseconds.
                      type: number
                    conversations:
                      description: Conversations that it has now.
                      maximum: 2147483647
                      minimum: -2147483648
                      type: integer
                    failures:
                      description: Those of them that ended in an error.
                      type: integer
                    hits:
                      description: Conversations that it was given since the gateways
                        started.
                      type: integer
                    hostMs:
                      description: The mean time from giving the host the turn to
                        its first answer, in milliseconds.
                      type: number
                    lu:
                      description: The target's LU.
                      type: string
                    message:
                      description: Why a gateway cannot.
                      type: string
                    mode:
                      description: Its mode.
                      type: string
                    state:
                      description: 'Partial: only some gateways can reach it.'
                      enum:
                      - Up
                      - Partial
                      - Down
                      - Unknown
                      type: string
                    turnaroundMs:
                      description: The mean time from the start of a request to the
                        end of its reply, in milliseconds.
                      type: number
                  required:
                  - lu
                  - mode
                  - state
                  - conversations
                  - hits
                  - failures
                  type: object
                maxItems: 16
                type: array
              targetsUp:
                description: Targets that every gateway can reach.
                maximum: 2147483647
                minimum: 0
                type: integer
              warnings:
                description: What is in force, and is unlikely to be what was meant.
                  No condition depends on these.
                items:
                  properties:
                    check:
                      description: The check's name. The annotation snafleet.io/ignore-warnings
                        silences the checks that it lists.
                      type: string
                    cure:
                      description: What to do.
                      type: string
                    field:
                      description: The field that the warning is about.
                      type: string
                    message:
                      description: What looks wrong.
                      type: string
                    refusesUsers:
                      description: The mistake keeps users out now.
                      type: boolean
                  required:
                  - check
                  - field
                  - message
                  - cure
                  type: object
                maxItems: 16
                type: array
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
    helm.sh/resource-policy: keep
    kustomize.toolkit.fluxcd.io/prune: disabled
  name: hotstandbys.snafleet.io
spec:
  group: snafleet.io
  names:
    categories:
    - snafleet
    kind: HotStandby
    listKind: HotStandbyList
    plural: hotstandbys
    singular: hotstandby
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .spec.critical
      name: Critical
      type: string
    - jsonPath: .spec.backup
      name: Backup
      type: string
    - jsonPath: .status.pus
      name: PUs
      type: integer
    - jsonPath: .status.pusOnBackup
      name: On-Backup
      type: integer
    - jsonPath: .status.managers.leader
      name: Leader
      priority: 1
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: Says which node backs up which, for which pools, and which links
          the backup starts.
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            properties:
              name:
                maxLength: 63
                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                type: string
            type: object
          spec:
            description: What is wanted.
            properties:
              backup:
                description: The SnaNode that stands in. If it is `critical`, the
                  replicas cover each other.
                maxLength: 40
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
              critical:
                description: The SnaNode that is covered.
                maxLength: 40
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
              detectionSeconds:
                default: 6
                description: How long a gateway must be silent before it is replaced.
                  It fences itself after 80% of this.
                maximum: 600
                minimum: 3
                type: integer
              failback:
                default: Manual
                description: Manual waits for `snafleet failback`. Either way, a PU
                  goes back only when none of its LUs is in use.
                enum:
                - Manual
                - Automatic
                type: string
              links:
                default: []
                description: '`Operator` links of `backup`. It starts them, and so
                  their PUs, when a critical gateway is lost.'
                items:
                  maxLength: 8
                  pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                  type: string
                maxItems: 16
                type: array
              pools:
                default: []
                description: LuPools of `critical`. Those of their PUs that exist
                  once move to the backup.
                items:
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  type: string
                maxItems: 64
                type: array
            required:
            - critical
            - backup
            type: object
            x-kubernetes-validations:
            - fieldPath: .pools
              message: needs at least one pool, unless there are links to start
              rule: size(self.pools) > 0 || size(self.links) > 0
          status:
            default:
              observedGeneration: -1
            description: What is so, as the operator last saw it.
            properties:
              conditions:
                description: 'Ready: it serves as specified. Reconciling: it is on
                  its way, or waits for the host or another resource. Stalled: it
                  needs an edit.'
                items:
                  properties:
                    lastTransitionTime:
                      description: When `status` last changed.
                      format: date-time
                      type: string
                    message:
                      description: The cause in a sentence.
                      maxLength: 1024
                      type: string
                    observedGeneration:
                      description: The generation that the condition is about.
                      type: integer
                    reason:
                      description: The cause in one word, for programs.
                      maxLength: 63
                      type: string
                    status:
                      description: Whether the condition holds.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: Ready, Reconciling, Stalled or LowOnLus.
                      maxLength: 63
                      type: string
                  required:
                  - type
                  - status
                  - reason
                  - message
                  - lastTransitionTime
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              linksStarted:
                description: Whether the backup is told to run its `links`.
                type: boolean
              managers:
                description: The domain's managers, as the leader last saw them.
                properties:
                  configured:
                    description: The operator's replica count.
                    maximum: 2147483647
                    minimum: -2147483648
                    type: integer
                  inContact:
                    description: The leader, and the replicas that answer it.
                    maximum: 2147483647
                    minimum: -2147483648
                    type: integer
                  leader:
                    description: The pod that leads.
                    type: string
                  quorum:
                    description: More than half are in contact, so PUs can be placed
                      and taken over.
                    type: boolean
                required:
                - configured
                - inContact
                - quorum
                type: object
              moreWarnings:
                description: How many further warnings there are. `snafleet validate`
                  lists them.
                maximum: 2147483647
                minimum: -2147483648
                type: integer
              observedGeneration:
                default: -1
                description: The generation that this status is about.
                type: integer
              pus:
                description: PUs that it covers.
                maximum: 2147483647
                minimum: 0
                type: integer
              pusOnBackup:
                description: Covered PUs that are away from the gateway on which they
                  belong.
                maximum: 2147483647
                minimum: 0
                type: integer
              takeovers:
                description: The latest moves, newest first.
                items:
                  properties:
                    activationMs:
                      description: From the decision until the host had activated
                        the PUs or links.
                      type: integer
                    detectionMs:
                      description: How long the voters had not heard from the gateway.
                      type: integer
                    epoch:
                      description: Rises with every move.
                      type: integer
                    from:
                      description: The gateway that was lost or relieved, or the node
                        whose links stop.
                      type: string
                    links:
                      description: The links that were started, or that stop once
                        idle.
                      items:
                        type: string
                      maxItems: 16
                      type: array
                    pus:
                      description: The first of the PUs that moved.
                      items:
                        type: string
                      maxItems: 16
                      type: array
                    reason:
                      description: Why it happened.
                      enum:
                      - ContainerEnded
                      - LeaseExpired
                      - Fenced
                      - Stopped
                      - Switchover
                      - Failback
                      - Drain
                      type: string
                    time:
                      description: When the leader decided.
                      format: date-time
                      type: string
                    to:
                      description: The gateway that got the PUs, or the node that
                        stands in by its links.
                      type: string
                    voters:
                      description: The managers that had lost the gateway. None are
                        needed if it gave the PUs up itself.
                      items:
                        type: string
                      maxItems: 16
                      type: array
                  required:
                  - time
                  - epoch
                  - reason
                  - from
                  - to
                  - pus
                  - links
                  - voters
                  type: object
                maxItems: 8
                type: array
              warnings:
                description: What is in force, and is unlikely to be what was meant.
                  No condition depends on these.
                items:
                  properties:
                    check:
                      description: The check's name. The annotation snafleet.io/ignore-warnings
                        silences the checks that it lists.
                      type: string
                    cure:
                      description: What to do.
                      type: string
                    field:
                      description: The field that the warning is about.
                      type: string
                    message:
                      description: What looks wrong.
                      type: string
                    refusesUsers:
                      description: The mistake keeps users out now.
                      type: boolean
                  required:
                  - check
                  - field
                  - message
                  - cure
                  type: object
                maxItems: 16
                type: array
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
    helm.sh/resource-policy: keep
    kustomize.toolkit.fluxcd.io/prune: disabled
  name: lu0bridges.snafleet.io
spec:
  group: snafleet.io
  names:
    categories:
    - snafleet
    kind: Lu0Bridge
    listKind: Lu0BridgeList
    plural: lu0bridges
    singular: lu0bridge
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.devices
      name: Devices
      type: integer
    - jsonPath: .status.devicesOpen
      name: Open
      type: integer
    - jsonPath: .status.devicesInSession
      name: In-Session
      type: integer
    - jsonPath: .status.address
      name: Address
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: Carries the messages of LU 0 and LU 2 sessions to and from programs
          on TCP, each confirmed end to end.
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            properties:
              name:
                maxLength: 40
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
            type: object
          spec:
            description: What is wanted.
            properties:
              bind:
                default: {}
                description: The BIND that controllers' LUs get.
                properties:
                  application:
                    default: SNAFLEET
                    description: The PLU name.
                    maxLength: 8
                    pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                    type: string
                  image:
                    default: 31010404B1B1708000008585000000000000000000000000000000
                    description: The BIND's first 27 bytes in hex. The default is
                      LU 0 with profiles 4, brackets and RUs of 256 bytes.
                    maxLength: 54
                    pattern: ^310[01]0[34]0[34][1235679ABDEF][0-9A-F]{19}0[02][0-9A-F]{22}00$
                    type: string
                type: object
              confirmSeconds:
                default: 30
                description: How long either side has to confirm a message. After
                  that it is in doubt, and its session ends.
                maximum: 3600
                minimum: 1
                type: integer
              connect:
                description: The bridge is the client, and opens every device to this
                  program.
                properties:
                  host:
                    description: The program's host name or address.
                    maxLength: 253
                    type: string
                    x-kubernetes-validations:
                    - message: must be a host name, an IPv4 address or an IPv6 address,
                        with no port
                      rule: self.matches('^(([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*[.]?|((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$')
                  port:
                    description: Its TCP port.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  sockets:
                    default: Shared
                    description: 'Shared: each gateway has one socket for all its
                      devices. PerDevice: one for each.'
                    enum:
                    - Shared
                    - PerDevice
                    type: string
                required:
                - host
                - port
                type: object
              devices:
                description: The LUs that are bridged, and their ids.
                items:
                  properties:
                    addresses:
                      description: The LUs' local addresses, as in 2 or "1-20,30".
                      maxLength: 100
                      maximum: 255
                      minimum: 1
                      pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?(,
                        ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)*$
                      x-kubernetes-int-or-string: true
                    controller:
                      description: A node's downstream controller in mode Bridge.
                        The bridge binds these LUs, as a host would.
                      maxLength: 8
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                    id:
                      description: The id in the devices' frames, as in ATM{address:3}.
                      maxLength: 20
                      pattern: ^([-A-Za-z0-9@#$_.]{1,6}|[-A-Za-z0-9@#$_.]{0,5}\{address:1x?\}|[-A-Za-z0-9@#$_.]{0,4}\{address:2x?\}|[-A-Za-z0-9@#$_.]{0,3}\{address:3x?\})$
                      type: string
                    pu:
                      description: The PU of a LuPool, by its full name. The host
                        binds these LUs.
                      maxLength: 8
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                  required:
                  - id
                  - addresses
                  type: object
                  x-kubernetes-validations:
                  - fieldPath: .pu
                    message: give pu or controller, and not both
                    rule: has(self.pu) != has(self.controller)
                maxItems: 1024
                minItems: 1
                type: array
              keepaliveSeconds:
                default: 30
                description: A socket that is silent for this long gets a PING, and
                  is closed after as long again.
                maximum: 3600
                minimum: 1
                type: integer
              listen:
                description: The bridge is the server, and programs open the devices
                  that they want.
                properties:
                  from:
                    description: The addresses and CIDR ranges that may connect. Unset,
                      any may.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                  maxSessionsPerClient:
                    description: The most connections from one client address to this
                      port, over all gateways.
                    maximum: 1000000
                    minimum: 1
                    type: integer
                  port:
                    description: The Service's port. In standalone mode, the port
                      that the gateways listen on.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  proxyProtocol:
                    description: Takes the client's address from a load balancer's
                      PROXY protocol header.
                    properties:
                      trustedSources:
                        description: The balancers' addresses and CIDR ranges. They
                          must send a PROXY header, and no one else may.
                        items:
                          maxLength: 49
                          pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                          type: string
                        maxItems: 64
                        minItems: 1
                        type: array
                    required:
                    - trustedSources
                    type: object
                  subjects:
                    description: A client certificate counts only if it has every
                      attribute of one of these. Unset, any of its CA does.
                    items:
                      maxLength: 256
                      pattern: ^[A-Za-z]+=[^,]+(, ?[A-Za-z]+=[^,]+)*$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                  tcpKeepaliveSeconds:
                    description: How long a connection may be silent before TCP tests
                      it. 0 is never. Unset, 60.
                    maximum: 7200
                    minimum: 0
                    type: integer
                  tls:
                    description: Makes the port speak TLS only.
                    properties:
                      clientCaSecretName:
                        description: The Secret whose ca.crt signs client certificates.
                          Unset, it is `secretName`.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                      clientCertificates:
                        default: None
                        description: Whether clients are asked for a certificate.
                        enum:
                        - None
                        - Optional
                        - Required
                        type: string
                      secretName:
                        description: The Secret with tls.crt and tls.key. Renewing
                          it drops no session.
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                        type: string
                    required:
                    - secretName
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .clientCaSecretName
                      message: has no effect unless clientCertificates is Optional
                        or Required
                      rule: '!has(self.clientCaSecretName) || self.clientCertificates
                        != ''None'''
                required:
                - port
                type: object
                x-kubernetes-validations:
                - fieldPath: .subjects
                  message: needs tls.clientCertificates to be Optional or Required
                  rule: '!has(self.subjects) || (has(self.tls) && self.tls.clientCertificates
                    != ''None'')'
              logon:
                description: What a host LU with no session sends to the SSCP, as
                  in LOGON APPLID(CICS). Unset, it waits for a BIND.
                maxLength: 255
                pattern: ^[ -~]+$
                type: string
              nodes:
                description: The SnaNodes whose gateways run the bridge.
                items:
                  maxLength: 40
                  pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                  type: string
                maxItems: 16
                minItems: 1
                type: array
              service:
                default: {}
                description: The Service in front of `listen`. Standalone mode ignores
                  it.
                properties:
                  allocateLoadBalancerNodePorts:
                    description: False gives a new Service no node ports, for a load
                      balancer that needs none.
                    type: boolean
                  annotations:
                    additionalProperties:
                      maxLength: 4096
                      type: string
                    description: Annotations for the Service, as a cloud's load balancer
                      may need.
                    type: object
                  clusterIP:
                    description: A fixed address within the cluster. It cannot change
                      while the Service exists.
                    maxLength: 45
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    type: string
                  externalIPs:
                    description: Addresses that your network routes to the cluster's
                      machines.
                    items:
                      maxLength: 45
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                      type: string
                    maxItems: 16
                    type: array
                  externalTrafficPolicy:
                    default: Local
                    description: Local keeps the client's address, which access rules
                      need. A ClusterIP Service ignores it, but for `externalIPs`.
                    enum:
                    - Local
                    - Cluster
                    type: string
                  healthCheckNodePort:
                    description: Where the load balancer asks if a machine has a gateway.
                      It cannot change while the Service exists.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  internalTrafficPolicy:
                    description: Local keeps a pod's calls on its own machine. Unset,
                      Cluster.
                    enum:
                    - Local
                    - Cluster
                    type: string
                  ipFamilies:
                    description: The families of the Service's addresses. The first
                      cannot change while the Service exists.
                    items:
                      enum:
                      - IPv4
                      - IPv6
                      type: string
                    maxItems: 2
                    minItems: 1
                    type: array
                    x-kubernetes-validations:
                    - message: has one family twice
                      rule: size(self) < 2 || self[0] != self[1]
                  ipFamilyPolicy:
                    description: Whether it has addresses of both families. Unset,
                      a new Service has one.
                    enum:
                    - SingleStack
                    - PreferDualStack
                    - RequireDualStack
                    type: string
                  labels:
                    additionalProperties:
                      maxLength: 63
                      type: string
                    description: Labels for the Service.
                    type: object
                  loadBalancerClass:
                    description: Which load balancer serves it. It cannot change while
                      the Service exists.
                    maxLength: 317
                    minLength: 1
                    type: string
                  loadBalancerIP:
                    description: The address to ask the load balancer for.
                    maxLength: 45
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    type: string
                  loadBalancerSourceRanges:
                    description: The addresses and CIDR ranges that the load balancer
                      admits. Node ports admit any.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 256
                    minItems: 1
                    type: array
                  nodePort:
                    description: The port on every cluster node. Unset, Kubernetes
                      picks one.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  sessionAffinity:
                    description: ClientIP sends an address's next connection to the
                      same gateway. Unset, None.
                    enum:
                    - None
                    - ClientIP
                    type: string
                  sessionAffinityConfig:
                    description: Unset, an address keeps its gateway for three hours.
                    properties:
                      clientIP:
                        description: As in a Service.
                        properties:
                          timeoutSeconds:
                            description: How long an address keeps its gateway.
                            maximum: 86400
                            minimum: 1
                            type: integer
                        required:
                        - timeoutSeconds
                        type: object
                    required:
                    - clientIP
                    type: object
                  type:
                    default: ClusterIP
                    description: The Service's type.
                    enum:
                    - ClusterIP
                    - NodePort
                    - LoadBalancer
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .nodePort
                  message: needs type NodePort or LoadBalancer
                  rule: '!has(self.nodePort) || self.type != ''ClusterIP'''
                - fieldPath: .loadBalancerSourceRanges
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerSourceRanges) || (has(self.type) &&
                    self.type == ''LoadBalancer'')'
                - fieldPath: .loadBalancerIP
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerIP) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .loadBalancerClass
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerClass) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .allocateLoadBalancerNodePorts
                  message: needs type LoadBalancer
                  rule: '!has(self.allocateLoadBalancerNodePorts) || (has(self.type)
                    && self.type == ''LoadBalancer'')'
                - fieldPath: .healthCheckNodePort
                  message: needs type LoadBalancer
                  rule: '!has(self.healthCheckNodePort) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .healthCheckNodePort
                  message: needs externalTrafficPolicy Local
                  rule: '!has(self.healthCheckNodePort) || (has(self.externalTrafficPolicy)
                    && self.externalTrafficPolicy == ''Local'')'
                - fieldPath: .sessionAffinityConfig
                  message: needs sessionAffinity ClientIP
                  rule: '!has(self.sessionAffinityConfig) || (has(self.sessionAffinity)
                    && self.sessionAffinity == ''ClientIP'')'
                - fieldPath: .ipFamilyPolicy
                  message: must be PreferDualStack or RequireDualStack, for two ipFamilies
                  rule: '!has(self.ipFamilies) || size(self.ipFamilies) < 2 || (has(self.ipFamilyPolicy)
                    && self.ipFamilyPolicy != ''SingleStack'')'
                - fieldPath: .labels
                  message: may not have app.kubernetes.io/name, app.kubernetes.io/managed-by,
                    app.kubernetes.io/component, which are the operator's
                  rule: '!has(self.labels) || !(''app.kubernetes.io/name'' in self.labels
                    || ''app.kubernetes.io/managed-by'' in self.labels || ''app.kubernetes.io/component''
                    in self.labels)'
            required:
            - nodes
            - devices
            type: object
            x-kubernetes-validations:
            - fieldPath: .listen
              message: give listen or connect, and not both
              rule: has(self.listen) != has(self.connect)
          status:
            default:
              observedGeneration: -1
            description: What is so, as the operator last saw it.
            properties:
              address:
                description: Where clients call the first port, as HOST:PORT. A load
                  balancer's is absent until it is given.
                type: string
              addresses:
                description: The same, with any others.
                items:
                  type: string
                maxItems: 16
                type: array
              conditions:
                description: 'Ready: it serves as specified. Reconciling: it is on
                  its way, or waits for the host or another resource. Stalled: it
                  needs an edit.'
                items:
                  properties:
                    lastTransitionTime:
                      description: When `status` last changed.
                      format: date-time
                      type: string
                    message:
                      description: The cause in a sentence.
                      maxLength: 1024
                      type: string
                    observedGeneration:
                      description: The generation that the condition is about.
                      type: integer
                    reason:
                      description: The cause in one word, for programs.
                      maxLength: 63
                      type: string
                    status:
                      description: Whether the condition holds.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: Ready, Reconciling, Stalled or LowOnLus.
                      maxLength: 63
                      type: string
                  required:
                  - type
                  - status
                  - reason
                  - message
                  - lastTransitionTime
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              devices:
                description: Devices defined.
                maximum: 2147483647
                minimum: 0
                type: integer
              devicesInSession:
                description: Open devices whose SNA session carries messages.
                maximum: 2147483647
                minimum: 0
                type: integer
              devicesOpen:
                description: Devices that a program has open.
                maximum: 2147483647
                minimum: 0
                type: integer
              gatewaysListening:
                description: Gateways that run the bridge.
                maximum: 2147483647
                minimum: 0
                type: integer
              moreWarnings:
                description: How many further warnings there are. `snafleet validate`
                  lists them.
                maximum: 2147483647
                minimum: -2147483648
                type: integer
              nodePort:
                description: The first port's number on every cluster node.
                maximum: 2147483647
                minimum: 0
                type: integer
              observedGeneration:
                default: -1
                description: The generation that this status is about.
                type: integer
              sessions:
                description: Sockets that are connected to programs.
                maximum: 2147483647
                minimum: 0
                type: integer
              warnings:
                description: What is in force, and is unlikely to be what was meant.
                  No condition depends on these.
                items:
                  properties:
                    check:
                      description: The check's name. The annotation snafleet.io/ignore-warnings
                        silences the checks that it lists.
                      type: string
                    cure:
                      description: What to do.
                      type: string
                    field:
                      description: The field that the warning is about.
                      type: string
                    message:
                      description: What looks wrong.
                      type: string
                    refusesUsers:
                      description: The mistake keeps users out now.
                      type: boolean
                  required:
                  - check
                  - field
                  - message
                  - cure
                  type: object
                maxItems: 16
                type: array
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
    helm.sh/resource-policy: keep
    kustomize.toolkit.fluxcd.io/prune: disabled
  name: lupools.snafleet.io
spec:
  group: snafleet.io
  names:
    categories:
    - snafleet
    kind: LuPool
    listKind: LuPoolList
    plural: lupools
    singular: lupool
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.poolName
      name: Pool
      type: string
    - jsonPath: .spec.node
      name: Node
      type: string
    - jsonPath: .spec.type
      name: Type
      priority: 1
      type: string
    - jsonPath: .status.pusActive
      name: PUs-Active
      type: integer
    - jsonPath: .status.lusFree
      name: Free
      type: integer
    - jsonPath: .status.lusInUse
      name: In-Use
      type: integer
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: A pool of display or printer LUs, with the PUs that carry them.
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            properties:
              name:
                maxLength: 63
                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                type: string
            type: object
          spec:
            description: What is wanted.
            properties:
              associateOnly:
                description: Whether a display's printer is had only by ASSOCIATE.
                  If false, it is also had by its own name and the pool's. Unset,
                  true.
                type: boolean
              byNameOnly:
                default: false
                description: Gives an LU only to a client that asks for that LU's
                  own name.
                type: boolean
              definition:
                description: 'Static: the host predefines the LUs. Dynamic: it creates
                  each when first used (DDDLU).'
                enum:
                - Static
                - Dynamic
                type: string
              lowFreePercent:
                default: 10
                description: With less than this share of the pool's LUs in service
                  free, it has the LowOnLus condition. 0 is never.
                maximum: 100
                minimum: 0
                type: integer
              node:
                description: The SnaNode whose gateways carry the PUs.
                maxLength: 40
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
              poolName:
                description: The name that clients ask for. Unset, it is `metadata.name`
                  in upper case. LuPools with one name act as one pool, which may
                  have both displays and printers.
                maxLength: 8
                pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                type: string
              pus:
                description: The PUs and their LUs. Two LuPools may share a PU on
                  different addresses.
                items:
                  properties:
                    addresses:
                      description: The LUs' local addresses (LOCADDR) in rising order,
                        as in 7, "1-20,30", or "1-199/2" for every second one. Give
                        this or `lus`.
                      maxLength: 1000
                      maximum: 255
                      minimum: 1
                      pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?(,
                        ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?)*$
                      x-kubernetes-int-or-string: true
                    count:
                      default: 1
                      description: How many PUs this entry makes. {pu} counts them
                        from 0.
                      maximum: 256
                      minimum: 1
                      type: integer
                    dlurServer:
                      description: The VTAM that owns this PU, in place of the node's
                        `dlur.server`.
                      maxLength: 17
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                    firstNumber:
                      description: What {position} or {address} in `luName` gives
                        at the first address, as 1 for TERM01 at address 2. Unset,
                        {position} starts at 1, and {address} is the address.
                      maximum: 9999999
                      minimum: 0
                      type: integer
                    link:
                      description: A link of the node. The PU is active only while
                        that link is up. On a DLSw link it is direct, with no DLUR.
                      maxLength: 8
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                    luName:
                      description: The LUs' names, in which {position} counts the
                        LUs and {address} follows their addresses. With neither this
                        nor `luSeed`, a name is the first 6 characters of the PU's
                        name and the address in 2 hex digits, which clashes if two
                        PUs' names start with the same 6 characters.
                      maxLength: 48
                      pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica|pu|address|position):[1-8]x?\})*$
                      type: string
                      x-kubernetes-validations:
                      - message: may hold each placeholder only once
                        rule: '!self.matches(''replica.*replica|pu.*pu|address.*address'')'
                      - message: is longer than 8 characters once its placeholders
                          are filled in
                        rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]'))
                          + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]'))
                          + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]'))
                          + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]'))
                          <= 8
                    luSeed:
                      description: 'The LUs'' names as VTAM''s LUSEED, in which ##
                        stands for the address in hex, or ### for it in decimal.'
                      maxLength: 48
                      pattern: ^[A-Z@$](#?([A-Z0-9@$]|\{(replica|pu):[1-8]x?\}))*###?(([A-Z0-9@$]|\{(replica|pu):[1-8]x?\})#?)*$
                      type: string
                      x-kubernetes-validations:
                      - message: may hold each placeholder only once
                        rule: '!self.matches(''replica.*replica|pu.*pu|address.*address'')'
                      - message: is longer than 8 characters once its placeholders
                          are filled in
                        rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]'))
                          + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]'))
                          + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]'))
                          + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]'))
                          <= 8
                    lus:
                      description: The LUs one by one, for names that follow no pattern.
                        Give this or `addresses`.
                      items:
                        properties:
                          address:
                            description: The LU's local address (LOCADDR).
                            maximum: 255
                            minimum: 1
                            type: integer
                          name:
                            description: The LU's name.
                            maxLength: 48
                            pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica|pu):[1-8]x?\})*$
                            type: string
                          printer:
                            description: The name of this display's printer, which
                              is in the same list. Several displays may name one printer.
                            maxLength: 48
                            pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica|pu):[1-8]x?\})*$
                            type: string
                          type:
                            description: The kind of client that the LU is for. Unset,
                              the pool's `type`.
                            enum:
                            - Display
                            - Printer
                            - Any
                            type: string
                        required:
                        - address
                        - name
                        type: object
                      maxItems: 255
                      minItems: 1
                      type: array
                    name:
                      description: The PU's name. With {replica}, every replica has
                        its own; without, the PU exists once and is placed on one
                        replica.
                      maxLength: 48
                      pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica|pu):[1-8]x?\})*$
                      type: string
                      x-kubernetes-validations:
                      - message: may hold each placeholder only once
                        rule: '!self.matches(''replica.*replica|pu.*pu|address.*address'')'
                      - message: is longer than 8 characters once its placeholders
                          are filled in
                        rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]'))
                          + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]'))
                          + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]'))
                          + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]'))
                          <= 8
                    nodeId:
                      description: The PU's IDBLK and IDNUM, by which the host knows
                        it.
                      maxLength: 48
                      pattern: ^([0-9A-F]|\{(replica|pu):[1-8]x?\})+$
                      type: string
                      x-kubernetes-validations:
                      - message: may hold each placeholder only once
                        rule: '!self.matches(''replica.*replica|pu.*pu|address.*address'')'
                      - message: must be exactly 8 hex digits once its placeholders
                          are filled in
                        rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]'))
                          + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]'))
                          + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]'))
                          + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]'))
                          == 8
                    partnerPrinters:
                      description: The displays' printers, which a client gets by
                        ASSOCIATE. They go with the displays in order.
                      properties:
                        addresses:
                          description: The printers' addresses, on the same PU. If
                            they all lie within the entry's `addresses`, the displays
                            have the rest.
                          maxLength: 1000
                          maximum: 255
                          minimum: 1
                          pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?(,
                            ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?)*$
                          x-kubernetes-int-or-string: true
                        displaysEach:
                          description: How many displays in a row share each printer.
                            Unset, 1.
                          maximum: 254
                          minimum: 1
                          type: integer
                        firstNumber:
                          description: What {position} or {address} in `luName` gives
                            at the first address, as 1 for TERM01 at address 2. Unset,
                            {position} starts at 1, and {address} is the address.
                          maximum: 9999999
                          minimum: 0
                          type: integer
                        luName:
                          description: The printers' names.
                          maxLength: 48
                          pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica|pu|address|position):[1-8]x?\})*$
                          type: string
                          x-kubernetes-validations:
                          - message: may hold each placeholder only once
                            rule: '!self.matches(''replica.*replica|pu.*pu|address.*address'')'
                          - message: is longer than 8 characters once its placeholders
                              are filled in
                            rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]'))
                              + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]'))
                              + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]'))
                              + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]'))
                              <= 8
                      required:
                      - addresses
                      - luName
                      type: object
                    puType:
                      description: 'How a direct PU presents itself: by XID format
                        0 or 3. Unset, it is 2.0.'
                      enum:
                      - "2.0"
                      - "2.1"
                      type: string
                    retired:
                      description: Addresses whose displays or printers are no longer
                        offered. The other LUs keep their names and printers.
                      maxLength: 1000
                      maximum: 255
                      minimum: 1
                      pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?(,
                        ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?)*$
                      x-kubernetes-int-or-string: true
                  required:
                  - name
                  - nodeId
                  type: object
                  x-kubernetes-validations:
                  - fieldPath: .addresses
                    message: is required, unless the entry has lus
                    rule: has(self.addresses) || has(self.lus)
                  - fieldPath: .addresses
                    message: has no effect beside lus, which lists every LU. For more
                      LUs on the PU, add another entry
                    rule: '!has(self.lus) || !has(self.addresses)'
                  - fieldPath: .luName
                    message: has no effect beside lus, which lists every LU. For more
                      LUs on the PU, add another entry
                    rule: '!has(self.lus) || !has(self.luName)'
                  - fieldPath: .luSeed
                    message: has no effect beside lus, which lists every LU. For more
                      LUs on the PU, add another entry
                    rule: '!has(self.lus) || !has(self.luSeed)'
                  - fieldPath: .retired
                    message: has no effect beside lus, which lists every LU. For more
                      LUs on the PU, add another entry
                    rule: '!has(self.lus) || !has(self.retired)'
                  - fieldPath: .partnerPrinters
                    message: has no effect beside lus, which lists every LU. For more
                      LUs on the PU, add another entry
                    rule: '!has(self.lus) || !has(self.partnerPrinters)'
                  - fieldPath: .luSeed
                    message: give luName or luSeed, not both
                    rule: '!has(self.luName) || !has(self.luSeed)'
                  - fieldPath: .name
                    message: needs a placeholder such as {pu:1}, because count is
                      more than 1
                    rule: '!has(self.name) || self.count == 1 || self.name.contains(''{pu:'')'
                  - fieldPath: .name
                    message: 'its {pu} overflows: widen it, or lower count'
                    rule: '!has(self.name) || self.count <= (self.name.contains(''{pu:1}'')
                      ? 10 : self.name.contains(''{pu:2}'') ? 100 : self.name.contains(''{pu:1x}'')
                      ? 16 : self.name.contains(''{pu:2x}'') ? 256 : 1000)'
                  - fieldPath: .nodeId
                    message: needs a placeholder such as {pu:1}, because count is
                      more than 1
                    rule: '!has(self.nodeId) || self.count == 1 || self.nodeId.contains(''{pu:'')'
                  - fieldPath: .nodeId
                    message: 'its {pu} overflows: widen it, or lower count'
                    rule: '!has(self.nodeId) || self.count <= (self.nodeId.contains(''{pu:1}'')
                      ? 10 : self.nodeId.contains(''{pu:2}'') ? 100 : self.nodeId.contains(''{pu:1x}'')
                      ? 16 : self.nodeId.contains(''{pu:2x}'') ? 256 : 1000)'
                  - fieldPath: .luName
                    message: needs a placeholder such as {pu:1}, because count is
                      more than 1
                    rule: '!has(self.luName) || self.count == 1 || self.luName.contains(''{pu:'')'
                  - fieldPath: .luName
                    message: 'its {pu} overflows: widen it, or lower count'
                    rule: '!has(self.luName) || self.count <= (self.luName.contains(''{pu:1}'')
                      ? 10 : self.luName.contains(''{pu:2}'') ? 100 : self.luName.contains(''{pu:1x}'')
                      ? 16 : self.luName.contains(''{pu:2x}'') ? 256 : 1000)'
                  - fieldPath: .luSeed
                    message: needs a placeholder such as {pu:1}, because count is
                      more than 1
                    rule: '!has(self.luSeed) || self.count == 1 || self.luSeed.contains(''{pu:'')'
                  - fieldPath: .luSeed
                    message: 'its {pu} overflows: widen it, or lower count'
                    rule: '!has(self.luSeed) || self.count <= (self.luSeed.contains(''{pu:1}'')
                      ? 10 : self.luSeed.contains(''{pu:2}'') ? 100 : self.luSeed.contains(''{pu:1x}'')
                      ? 16 : self.luSeed.contains(''{pu:2x}'') ? 256 : 1000)'
                  - fieldPath: .partnerPrinters.luName
                    message: needs a placeholder such as {pu:1}, because count is
                      more than 1
                    rule: '!has(self.partnerPrinters) || self.count == 1 || self.partnerPrinters.luName.contains(''{pu:'')'
                  - fieldPath: .partnerPrinters.luName
                    message: 'its {pu} overflows: widen it, or lower count'
                    rule: '!has(self.partnerPrinters) || self.count <= (self.partnerPrinters.luName.contains(''{pu:1}'')
                      ? 10 : self.partnerPrinters.luName.contains(''{pu:2}'') ? 100
                      : self.partnerPrinters.luName.contains(''{pu:1x}'') ? 16 : self.partnerPrinters.luName.contains(''{pu:2x}'')
                      ? 256 : 1000)'
                  - fieldPath: .nodeId
                    message: must hold {replica} if the PU's name does, and only then
                    rule: '!has(self.nodeId) || self.nodeId.contains(''{replica:'')
                      == self.name.contains(''{replica:'')'
                  - fieldPath: .luName
                    message: must hold {replica} if the PU's name does, and only then
                    rule: '!has(self.luName) || self.luName.contains(''{replica:'')
                      == self.name.contains(''{replica:'')'
                  - fieldPath: .luSeed
                    message: must hold {replica} if the PU's name does, and only then
                    rule: '!has(self.luSeed) || self.luSeed.contains(''{replica:'')
                      == self.name.contains(''{replica:'')'
                  - fieldPath: .partnerPrinters.luName
                    message: must hold {replica} if the PU's name does, and only then
                    rule: '!has(self.partnerPrinters) || self.partnerPrinters.luName.contains(''{replica:'')
                      == self.name.contains(''{replica:'')'
                  - fieldPath: .luName
                    message: may hold {position} only once, and not beside {address}
                    rule: '!has(self.luName) || !self.luName.matches(''(address|position).*position|position.*address'')'
                  - fieldPath: .firstNumber
                    message: has no effect unless luName has {address} or {position}
                    rule: '!has(self.firstNumber) || (has(self.luName) && (self.luName.contains(''{address:'')
                      || self.luName.contains(''{position:'')))'
                  - fieldPath: .partnerPrinters.luName
                    message: may hold {position} only once, and not beside {address}
                    rule: '!has(self.partnerPrinters) || !self.partnerPrinters.luName.matches(''(address|position).*position|position.*address'')'
                  - fieldPath: .partnerPrinters.firstNumber
                    message: has no effect unless luName has {address} or {position}
                    rule: '!has(self.partnerPrinters) || !has(self.partnerPrinters.firstNumber)
                      || (has(self.partnerPrinters.luName) && (self.partnerPrinters.luName.contains(''{address:'')
                      || self.partnerPrinters.luName.contains(''{position:'')))'
                maxItems: 64
                minItems: 1
                type: array
              reuseDelaySeconds:
                default: 0
                description: How long a released LU rests before its next use.
                maximum: 86400
                minimum: 0
                type: integer
              type:
                default: Display
                description: The kind of client that the LUs are for. Any takes a
                  display or a printer.
                enum:
                - Display
                - Printer
                - Any
                type: string
            required:
            - node
            - definition
            - pus
            type: object
            x-kubernetes-validations:
            - fieldPath: .pus
              message: only a Display pool may have partnerPrinters
              rule: self.type != 'Printer' || self.pus.all(pu, !has(pu.partnerPrinters))
          status:
            default:
              observedGeneration: -1
            description: What is so, as the operator last saw it.
            properties:
              conditions:
                description: 'Ready: it serves as specified. Reconciling: it is on
                  its way, or waits for the host or another resource. Stalled: it
                  needs an edit.'
                items:
                  properties:
                    lastTransitionTime:
                      description: When `status` last changed.
                      format: date-time
                      type: string
                    message:
                      description: The cause in a sentence.
                      maxLength: 1024
                      type: string
                    observedGeneration:
                      description: The generation that the condition is about.
                      type: integer
                    reason:
                      description: The cause in one word, for programs.
                      maxLength: 63
                      type: string
                    status:
                      description: Whether the condition holds.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: Ready, Reconciling, Stalled or LowOnLus.
                      maxLength: 63
                      type: string
                  required:
                  - type
                  - status
                  - reason
                  - message
                  - lastTransitionTime
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              lus:
                description: LUs defined, at the present replica count.
                maximum: 2147483647
                minimum: 0
                type: integer
              lusFree:
                description: LUs that a client could have now.
                maximum: 2147483647
                minimum: 0
                type: integer
              lusInUse:
                description: LUs that clients hold.
                maximum: 2147483647
                minimum: 0
                type: integer
              moreWarnings:
                description: How many further warnings there are. `snafleet validate`
                  lists them.
                maximum: 2147483647
                minimum: -2147483648
                type: integer
              observedGeneration:
                default: -1
                description: The generation that this status is about.
                type: integer
              poolName:
                description: The name in force that clients ask for.
                type: string
              pus:
                description: PUs defined, at the present replica count.
                maximum: 2147483647
                minimum: 0
                type: integer
              pusActive:
                description: PUs that the host has activated.
                maximum: 2147483647
                minimum: 0
                type: integer
              warnings:
                description: What is in force, and is unlikely to be what was meant.
                  No condition depends on these.
                items:
                  properties:
                    check:
                      description: The check's name. The annotation snafleet.io/ignore-warnings
                        silences the checks that it lists.
                      type: string
                    cure:
                      description: What to do.
                      type: string
                    field:
                      description: The field that the warning is about.
                      type: string
                    message:
                      description: What looks wrong.
                      type: string
                    refusesUsers:
                      description: The mistake keeps users out now.
                      type: boolean
                  required:
                  - check
                  - field
                  - message
                  - cure
                  type: object
                maxItems: 16
                type: array
            type: object
        required:
        - spec
        type: object
        x-kubernetes-validations:
        - fieldPath: .spec.poolName
          message: is required, because metadata.name in upper case is not an SNA
            name of at most 8 letters and digits
          rule: has(self.spec.poolName) || self.metadata.name.matches('^[a-z][a-z0-9]{0,7}$')
    served: true
    storage: true
    subresources:
      status: {}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
    helm.sh/resource-policy: keep
    kustomize.toolkit.fluxcd.io/prune: disabled
  name: snanodes.snafleet.io
spec:
  group: snafleet.io
  names:
    categories:
    - snafleet
    kind: SnaNode
    listKind: SnaNodeList
    plural: snanodes
    singular: snanode
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.replicas
      name: Replicas
      type: integer
    - jsonPath: .status.linksUp
      name: Links-Up
      type: integer
    - jsonPath: .status.pusActive
      name: PUs-Active
      type: integer
    - jsonPath: .status.lusFree
      name: Free
      type: integer
    - jsonPath: .status.lusInUse
      name: In-Use
      type: integer
    - jsonPath: .status.desiredReplicas
      name: Desired
      priority: 1
      type: integer
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: A fleet of gateways. Each replica is an APPN node with its own
          CP name, links and DLUR pipe.
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            properties:
              name:
                maxLength: 40
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
            type: object
          spec:
            description: What is wanted.
            properties:
              autoscaling:
                description: Sizes the fleet by its sessions. `replicas` is then neither
                  read nor written.
                properties:
                  calmSeconds:
                    default: 300
                    description: How long demand must stay low before the fleet shrinks.
                    maximum: 86400
                    minimum: 0
                    type: integer
                  freeLus:
                    default: 1
                    description: The LUs to keep free in each display pool that grows
                      with the replicas.
                    maximum: 1000000
                    minimum: 1
                    type: integer
                  maxReplicas:
                    description: The most gateways. A rollout may run one more.
                    maximum: 256
                    minimum: 1
                    type: integer
                  minReplicas:
                    default: 1
                    description: The fewest gateways.
                    maximum: 256
                    minimum: 1
                    type: integer
                  targetSessions:
                    description: The sessions that one gateway should carry.
                    maximum: 65535
                    minimum: 1
                    type: integer
                required:
                - maxReplicas
                - targetSessions
                type: object
                x-kubernetes-validations:
                - fieldPath: .minReplicas
                  message: may not be more than autoscaling.maxReplicas
                  rule: self.minReplicas <= self.maxReplicas
              connectionNetwork:
                description: Lets sessions go straight to any other member, over links
                  that are made when needed. Not on a LenNode.
                properties:
                  characteristics:
                    description: What a class of service weighs when a route is chosen.
                    properties:
                      capacityKbps:
                        default: 100000
                        description: The link's speed, in kilobits a second.
                        maximum: 100000000
                        minimum: 1
                        type: integer
                      costPerByte:
                        default: 0
                        description: The relative cost of sending over it.
                        maximum: 255
                        minimum: 0
                        type: integer
                      costPerConnectTime:
                        default: 0
                        description: The relative cost of keeping it up.
                        maximum: 255
                        minimum: 0
                        type: integer
                      propagation:
                        default: Terrestrial
                        description: How long a signal takes to cross it.
                        enum:
                        - Negligible
                        - Terrestrial
                        - PacketSwitched
                        - Satellite
                        type: string
                      secure:
                        default: false
                        description: 'Only secure links carry #INTERSC and #BATCHSC.'
                        type: boolean
                    type: object
                  enterpriseExtender:
                    default: {}
                    description: The timers and frame size of each such link.
                    properties:
                      livenessSeconds:
                        default: 10
                        description: How long the link may be silent before it is
                          tested.
                        maximum: 3600
                        minimum: 1
                        type: integer
                      maxBtuSize:
                        default: 1461
                        description: The largest frame to send or receive, in bytes.
                        maximum: 8972
                        minimum: 768
                        type: integer
                      retries:
                        default: 3
                        description: How often to ask again before the link counts
                          as down.
                        maximum: 255
                        minimum: 0
                        type: integer
                      retrySeconds:
                        default: 15
                        description: How long to wait for an answer before asking
                          again.
                        maximum: 3600
                        minimum: 1
                        type: integer
                    type: object
                  members:
                    description: The addresses and CIDR ranges of its members. No
                      other is called or answered through it.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                    x-kubernetes-validations:
                    - message: must be all IPv4 or all IPv6
                      rule: self.all(a, a.contains(':')) || self.all(a, !a.contains(':'))
                  name:
                    description: The virtual routing node that its members share,
                      as NETID.NAME.
                    maxLength: 17
                    pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                    type: string
                required:
                - name
                - members
                type: object
              cpName:
                description: Each replica's control point name. Changing it restarts
                  the gateways.
                maxLength: 48
                pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica):[1-8]x?\})*$
                type: string
                x-kubernetes-validations:
                - message: may hold each placeholder only once
                  rule: '!self.matches(''replica.*replica|pu.*pu|address.*address'')'
                - message: is longer than 8 characters once its placeholders are filled
                    in
                  rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]'))
                    + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]'))
                    + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]'))
                    + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]'))
                    <= 8
              disruptionBudget:
                default: {}
                description: The fleet's PodDisruptionBudget.
                properties:
                  maxUnavailable:
                    default: 1
                    description: No ready gateway is evicted while this many are unready
                      or stopping.
                    maximum: 256
                    minimum: 0
                    type: integer
                type: object
              dlsw:
                description: What all DLSw peers share, and which may connect without
                  a link.
                properties:
                  inboundPeers:
                    description: The addresses and CIDR ranges that may connect, besides
                      the peers of `links`. Unset, none may.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                  keepaliveSeconds:
                    default: 30
                    description: How long a peer may be silent before it is tested.
                      Three tests with no answer end it.
                    maximum: 3600
                    minimum: 1
                    type: integer
                  maxInboundPeers:
                    default: 256
                    description: The most that each gateway accepts. Lowering it ends
                      none.
                    maximum: 4000
                    minimum: 1
                    type: integer
                  pacingWindow:
                    default: 20
                    description: How many frames a circuit is granted at a time. It
                      applies to peers that connect later.
                    maximum: 2000
                    minimum: 1
                    type: integer
                  tcpConnections:
                    default: 1
                    description: 1 gives up the second TCP connection if the peer
                      will too. It applies to peers that connect later.
                    maximum: 2
                    minimum: 1
                    type: integer
                type: object
              dlur:
                description: The dependent LU requester. Without it, each PU must
                  be direct or name its own `dlurServer`. Not on a LenNode.
                properties:
                  ans:
                    description: The ANS of the host's PUs. Stop ends their LU-LU
                      sessions when the pipe is lost. Unset, Continue.
                    enum:
                    - Continue
                    - Stop
                    type: string
                  backupServer:
                    description: The VTAM that takes over the PUs of `server` while
                      that is lost.
                    maxLength: 17
                    pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                    type: string
                  giveBack:
                    default: true
                    description: Whether PUs return to `server` when it is back.
                    type: boolean
                  server:
                    description: The VTAM that owns the node's PUs, as NETID.NAME.
                    maxLength: 17
                    pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                    type: string
                required:
                - server
                type: object
                x-kubernetes-validations:
                - fieldPath: .backupServer
                  message: must differ from server
                  rule: '!has(self.backupServer) || self.backupServer != self.server'
              downstream:
                description: Controllers that call the gateways through the routers
                  of `dlsw.inboundPeers`.
                properties:
                  controllers:
                    description: The controllers that are known by their node ids.
                    items:
                      properties:
                        lus:
                          description: Its LUs, and the host LUs that they get.
                          items:
                            properties:
                              addresses:
                                description: The controller's own LU addresses, as
                                  in 2 or "2-9".
                                maxLength: 100
                                maximum: 255
                                minimum: 1
                                pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?(,
                                  ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)*$
                                x-kubernetes-int-or-string: true
                              lu:
                                description: The host LU of this one address, which
                                  no other controller is given.
                                maxLength: 8
                                pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                                type: string
                              pool:
                                description: The LuPool that lends a host LU to each
                                  while it is switched on.
                                maxLength: 63
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                type: string
                            required:
                            - addresses
                            type: object
                            x-kubernetes-validations:
                            - fieldPath: .pool
                              message: give pool or lu, and not both
                              rule: has(self.pool) != has(self.lu)
                          maxItems: 64
                          minItems: 1
                          type: array
                        mac:
                          description: The MAC address that it must call from. Unset,
                            any will do.
                          maxLength: 12
                          pattern: ^[0-7][0-9A-F]{11}$
                          type: string
                        maxBtuSize:
                          default: 521
                          description: The largest frame that it takes, as VTAM's
                            MAXDATA. A smaller size in its XID outranks this.
                          maximum: 4105
                          minimum: 265
                          type: integer
                        mode:
                          default: Concentrate
                          description: Concentrate maps its LUs to the gateway's own.
                            Passthrough shows it to the host as itself, through DLUR.
                            Bridge leaves its LUs to a Lu0Bridge.
                          enum:
                          - Concentrate
                          - Passthrough
                          - Bridge
                          type: string
                        name:
                          description: Its name in logs, listings and a Lu0Bridge.
                          maxLength: 8
                          pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                          type: string
                        nodeId:
                          description: The IDBLK and IDNUM in its XID.
                          maxLength: 8
                          pattern: ^[0-9A-F]{8}$
                          type: string
                      required:
                      - name
                      - nodeId
                      type: object
                      x-kubernetes-validations:
                      - fieldPath: .lus
                        message: is required in mode Concentrate, and has no effect
                          in any other
                        rule: has(self.lus) == (self.mode == 'Concentrate')
                    maxItems: 1024
                    minItems: 1
                    type: array
                  mac:
                    description: The MAC address that controllers call, on any SAP.
                      Every gateway of the node answers for it.
                    maxLength: 12
                    pattern: ^[0-7][0-9A-F]{11}$
                    type: string
                  template:
                    description: What any other caller gets. Unset, it is refused.
                    properties:
                      lus:
                        description: Each one's LUs, and the pools that they draw
                          on.
                        items:
                          properties:
                            addresses:
                              description: The controller's own LU addresses, as in
                                2 or "2-9".
                              maxLength: 100
                              maximum: 255
                              minimum: 1
                              pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?(,
                                ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)*$
                              x-kubernetes-int-or-string: true
                            pool:
                              description: The LuPool that lends a host LU to each
                                while it is switched on.
                              maxLength: 63
                              pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                              type: string
                          required:
                          - addresses
                          - pool
                          type: object
                        maxItems: 64
                        minItems: 1
                        type: array
                      maxBtuSize:
                        default: 521
                        description: The largest frame that it takes, as VTAM's MAXDATA.
                          A smaller size in its XID outranks this.
                        maximum: 4105
                        minimum: 265
                        type: integer
                      maxControllers:
                        default: 256
                        description: How many each gateway takes at once.
                        maximum: 1024
                        minimum: 1
                        type: integer
                      mode:
                        default: Concentrate
                        description: Concentrate maps its LUs to the gateway's own.
                          Passthrough shows it to the host as itself, through DLUR.
                        enum:
                        - Concentrate
                        - Passthrough
                        type: string
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .lus
                      message: is required in mode Concentrate, and has no effect
                        in any other
                      rule: has(self.lus) == (self.mode == 'Concentrate')
                required:
                - mac
                type: object
                x-kubernetes-validations:
                - fieldPath: .controllers
                  message: is required, unless there is a template
                  rule: has(self.controllers) || has(self.template)
              drain:
                default: {}
                description: For a scale-in, a rollout, an eviction, `snafleet drain`
                  and the deletion of this node or of what it serves.
                properties:
                  deadlineSeconds:
                    default: 3600
                    description: How long users have to leave. Those that are left
                      are then disconnected.
                    maximum: 86400
                    minimum: 0
                    type: integer
                type: object
              inboundLinks:
                description: Lets other nodes start links to the gateways. Unset,
                  none may.
                properties:
                  characteristics:
                    description: What a class of service weighs when a route is chosen.
                    properties:
                      capacityKbps:
                        default: 100000
                        description: The link's speed, in kilobits a second.
                        maximum: 100000000
                        minimum: 1
                        type: integer
                      costPerByte:
                        default: 0
                        description: The relative cost of sending over it.
                        maximum: 255
                        minimum: 0
                        type: integer
                      costPerConnectTime:
                        default: 0
                        description: The relative cost of keeping it up.
                        maximum: 255
                        minimum: 0
                        type: integer
                      propagation:
                        default: Terrestrial
                        description: How long a signal takes to cross it.
                        enum:
                        - Negligible
                        - Terrestrial
                        - PacketSwitched
                        - Satellite
                        type: string
                      secure:
                        default: false
                        description: 'Only secure links carry #INTERSC and #BATCHSC.'
                        type: boolean
                    type: object
                  cpNames:
                    description: The CPs that may call, as NETID.NAME, with * for
                      any characters and ? for one. Unset, any may.
                    items:
                      maxLength: 17
                      pattern: ^[A-Z0-9@#$*?]{1,8}\.[A-Z0-9@#$*?]{1,8}$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                  enterpriseExtender:
                    default: {}
                    description: The timers and frame size of each such link.
                    properties:
                      livenessSeconds:
                        default: 10
                        description: How long the link may be silent before it is
                          tested.
                        maximum: 3600
                        minimum: 1
                        type: integer
                      maxBtuSize:
                        default: 1461
                        description: The largest frame to send or receive, in bytes.
                        maximum: 8972
                        minimum: 768
                        type: integer
                      retries:
                        default: 3
                        description: How often to ask again before the link counts
                          as down.
                        maximum: 255
                        minimum: 0
                        type: integer
                      retrySeconds:
                        default: 15
                        description: How long to wait for an answer before asking
                          again.
                        maximum: 3600
                        minimum: 1
                        type: integer
                    type: object
                  from:
                    description: The addresses and CIDR ranges that may call. Any
                      other gets no answer.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                  maxLinks:
                    default: 256
                    description: The most that each gateway accepts. Lowering it ends
                      none.
                    maximum: 4000
                    minimum: 1
                    type: integer
                required:
                - from
                type: object
              links:
                default: []
                description: The links that every replica starts, each to a different
                  host.
                items:
                  properties:
                    activation:
                      default: Startup
                      description: An OnDemand link starts when a pool with a PU on
                        it has no other free LU. An Operator link starts only by `snafleet
                        start link`, or for a HotStandby that lists it.
                      enum:
                      - Startup
                      - OnDemand
                      - Operator
                      type: string
                    characteristics:
                      description: What a class of service weighs when a route is
                        chosen.
                      properties:
                        capacityKbps:
                          default: 100000
                          description: The link's speed, in kilobits a second.
                          maximum: 100000000
                          minimum: 1
                          type: integer
                        costPerByte:
                          default: 0
                          description: The relative cost of sending over it.
                          maximum: 255
                          minimum: 0
                          type: integer
                        costPerConnectTime:
                          default: 0
                          description: The relative cost of keeping it up.
                          maximum: 255
                          minimum: 0
                          type: integer
                        propagation:
                          default: Terrestrial
                          description: How long a signal takes to cross it.
                          enum:
                          - Negligible
                          - Terrestrial
                          - PacketSwitched
                          - Satellite
                          type: string
                        secure:
                          default: false
                          description: 'Only secure links carry #INTERSC and #BATCHSC.'
                          type: boolean
                      type: object
                    dlsw:
                      description: DLSw over TCP port 2065, to a router by the host.
                        A PU on it is direct.
                      properties:
                        localMacPrefix:
                          default: "4000"
                          description: Each PU calls from SAP 4 of a MAC address that
                            is this and then its node id.
                          maxLength: 4
                          pattern: ^[0-7][0-9A-F]{3}$
                          type: string
                        lu62:
                          default: false
                          description: Each gateway also calls as a LEN node, for
                            its LU 6.2 sessions.
                          type: boolean
                        maxBtuSize:
                          default: 1033
                          description: The largest frame to send, in bytes, as VTAM's
                            MAXDATA.
                          maximum: 8192
                          minimum: 265
                          type: integer
                        peers:
                          description: The routers' names or addresses. All are kept
                            connected, and the first to find `remoteMac` is used.
                          items:
                            maxLength: 253
                            type: string
                            x-kubernetes-validations:
                            - message: must be a host name, an IPv4 address or an
                                IPv6 address, with no port
                              rule: self.matches('^(([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*[.]?|((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$')
                          maxItems: 8
                          minItems: 1
                          type: array
                        remoteMac:
                          description: The MAC address of the host's adapter, in Token-Ring
                            order, as in "400037450001".
                          maxLength: 12
                          pattern: ^[0-7][0-9A-F]{11}$
                          type: string
                        remoteSap:
                          default: 4
                          description: The SAP that VTAM answers at on that adapter.
                          maximum: 254
                          minimum: 2
                          type: integer
                          x-kubernetes-validations:
                          - message: must be even
                            rule: self % 2 == 0
                      required:
                      - peers
                      - remoteMac
                      type: object
                    enterpriseExtender:
                      description: HPR over UDP ports 12000 to 12004. Give this or
                        `dlsw`.
                      properties:
                        host:
                          description: The partner's name, IPv4 address or IPv6 address.
                            A name is resolved again at every retry. `hub-0.hub-gateways`
                            is replica 0 of the SnaNode `hub` in this domain.
                          maxLength: 253
                          type: string
                          x-kubernetes-validations:
                          - message: must be a host name, an IPv4 address or an IPv6
                              address, with no port
                            rule: self.matches('^(([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*[.]?|((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$')
                        livenessSeconds:
                          default: 10
                          description: How long the link may be silent before it is
                            tested.
                          maximum: 3600
                          minimum: 1
                          type: integer
                        maxBtuSize:
                          default: 1461
                          description: The largest frame to send or receive, in bytes.
                          maximum: 8972
                          minimum: 768
                          type: integer
                        retries:
                          default: 3
                          description: How often to ask again before the link counts
                            as down.
                          maximum: 255
                          minimum: 0
                          type: integer
                        retrySeconds:
                          default: 15
                          description: How long to wait for an answer before asking
                            again.
                          maximum: 3600
                          minimum: 1
                          type: integer
                      required:
                      - host
                      type: object
                    idleSeconds:
                      default: 300
                      description: An OnDemand link stops after this long with none
                        of its LUs in use.
                      maximum: 86400
                      minimum: 1
                      type: integer
                    name:
                      description: The link's name, unique within the node.
                      maxLength: 8
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                  required:
                  - name
                  type: object
                  x-kubernetes-validations:
                  - message: needs enterpriseExtender or dlsw, and not both
                    rule: has(self.enterpriseExtender) != has(self.dlsw)
                  - fieldPath: .characteristics
                    message: has no effect on a dlsw link, which is in no APPN route
                    rule: '!has(self.dlsw) || !has(self.characteristics)'
                maxItems: 16
                type: array
                x-kubernetes-validations:
                - message: two links may not share a name
                  rule: self.all(a, self.exists_one(b, a.name == b.name))
                - message: two links may not share a host
                  rule: self.all(a, !has(a.enterpriseExtender) || self.exists_one(b,
                    has(b.enterpriseExtender) && a.enterpriseExtender.host.lowerAscii()
                    == b.enterpriseExtender.host.lowerAscii()))
              loadFactor:
                default: 0
                description: Added to its gateways' load, which runs from 0 to 100.
                  A higher factor sends new clients elsewhere.
                maximum: 100
                minimum: -100
                type: integer
              locations:
                description: 'LUs that no search can find: a LenNode''s partners,
                  or the LUs of a LEN neighbour.'
                items:
                  properties:
                    cp:
                      description: The adjacent node that owns it or leads to it,
                        as NETID.NAME.
                      maxLength: 17
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                      type: string
                    lu:
                      description: An LU as NETID.NAME, or the start of such a name
                        and then *.
                      maxLength: 18
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.([A-Z@#$][A-Z0-9@#$]{0,7}\*?|\*)$
                      type: string
                  required:
                  - lu
                  - cp
                  type: object
                maxItems: 256
                type: array
              maxReplicas:
                description: The largest replica count allowed. Templates must fit,
                  and names must not clash, up to this count. Unset, it is the most
                  of `replicas`, `autoscaling.maxReplicas` and 10, or 1 if `cpName`
                  or `nodeId` has no {replica}.
                maximum: 256
                minimum: 1
                type: integer
              netId:
                description: The SNA network's name. Changing it restarts the gateways.
                maxLength: 8
                pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                type: string
              network:
                default: {}
                description: How the pods reach the host. Changing it restarts the
                  gateways.
                properties:
                  attachment:
                    description: For Multus, the NetworkAttachmentDefinition, as NAME
                      or NAMESPACE/NAME.
                    maxLength: 317
                    pattern: ^([a-z0-9][-a-z0-9]*\/)?[a-z0-9][-.a-z0-9]*$
                    type: string
                  interface:
                    description: The interface for Enterprise Extender and DLSw. Unset,
                      it is sna0 with Multus, and any with HostNetwork.
                    pattern: ^[A-Za-z0-9][-_.A-Za-z0-9]{0,14}$
                    type: string
                  mode:
                    default: Pod
                    description: 'Whose address the host sees: the pod''s, its machine''s,
                      or that of a second interface of the pod.'
                    enum:
                    - Pod
                    - HostNetwork
                    - Multus
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .attachment
                  message: is needed in mode Multus, and has no effect in any other
                  rule: has(self.attachment) == (has(self.mode) && self.mode == 'Multus')
                - fieldPath: .interface
                  message: has no effect in mode Pod
                  rule: '!has(self.interface) || self.mode != ''Pod'''
              nodeId:
                description: Each replica's IDBLK and IDNUM. Changing it restarts
                  the gateways.
                maxLength: 48
                pattern: ^([0-9A-F]|\{(replica):[1-8]x?\})+$
                type: string
                x-kubernetes-validations:
                - message: may hold each placeholder only once
                  rule: '!self.matches(''replica.*replica|pu.*pu|address.*address'')'
                - message: must be exactly 8 hex digits once its placeholders are
                    filled in
                  rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]'))
                    + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]'))
                    + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]'))
                    + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]'))
                    == 8
              pathSwitchSeconds:
                default: {}
                description: How long an RTP connection of each priority looks for
                  a new path before its sessions end.
                properties:
                  high:
                    default: 120
                    description: 'For #INTER and #INTERSC.'
                    maximum: 65535
                    minimum: 1
                    type: integer
                  low:
                    default: 480
                    description: 'For #BATCH and #BATCHSC.'
                    maximum: 65535
                    minimum: 1
                    type: integer
                  medium:
                    default: 240
                    description: 'For #CONNECT.'
                    maximum: 65535
                    minimum: 1
                    type: integer
                  network:
                    default: 60
                    description: For CP-CP sessions and the DLUR pipe.
                    maximum: 65535
                    minimum: 1
                    type: integer
                type: object
              pod:
                description: Overrides for the pods. Changing them restarts the gateways.
                properties:
                  affinity:
                    description: As in a pod. The API server checks it.
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                  annotations:
                    additionalProperties:
                      type: string
                    description: Added to each pod.
                    type: object
                  containerSecurityContext:
                    description: The same for the gateway's container.
                    properties:
                      allowPrivilegeEscalation:
                        description: Unset, false.
                        type: boolean
                      appArmorProfile:
                        description: As in a container. It needs Kubernetes 1.30.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      capabilities:
                        description: As in a container.
                        properties:
                          add:
                            description: As in a container.
                            items:
                              maxLength: 32
                              minLength: 1
                              type: string
                            maxItems: 64
                            type: array
                          drop:
                            description: Unset, ALL.
                            items:
                              maxLength: 32
                              minLength: 1
                              type: string
                            maxItems: 64
                            type: array
                        type: object
                      privileged:
                        description: A gateway has no need of it.
                        type: boolean
                      readOnlyRootFilesystem:
                        description: Unset, true.
                        type: boolean
                      runAsGroup:
                        description: As in a container.
                        maximum: 2147483647
                        minimum: 0
                        type: integer
                      runAsNonRoot:
                        description: As in a container.
                        type: boolean
                      runAsUser:
                        description: As in a container.
                        maximum: 2147483647
                        minimum: 0
                        type: integer
                      seLinuxOptions:
                        description: As in a container.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      seccompProfile:
                        description: As in a container.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                    type: object
                  dnsConfig:
                    description: As in a pod. It adds to the cluster's DNS, by which
                      gateways find the managers.
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                  env:
                    description: Added to the gateway's container.
                    items:
                      properties:
                        name:
                          description: The variable.
                          maxLength: 253
                          pattern: ^[-._A-Za-z][-._A-Za-z0-9]*$
                          type: string
                        value:
                          description: Whoever may read the SnaNode sees it.
                          maxLength: 4096
                          type: string
                        valueFrom:
                          description: As in a container. Use it for a secret.
                          type: object
                          x-kubernetes-preserve-unknown-fields: true
                      required:
                      - name
                      type: object
                      x-kubernetes-validations:
                      - fieldPath: .name
                        message: 'is the operator''s own: choose any but POD_UID,
                          CP_IDENTITY, REPLICA'
                        rule: '!(self.name in [''POD_UID'', ''CP_IDENTITY'', ''REPLICA''])'
                      - fieldPath: .valueFrom
                        message: give value or valueFrom, and not both
                        rule: '!has(self.value) || !has(self.valueFrom)'
                    maxItems: 64
                    type: array
                  envFrom:
                    description: Added to the gateway's container.
                    items:
                      properties:
                        configMapRef:
                          description: As in a container.
                          properties:
                            name:
                              description: The ConfigMap.
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                              type: string
                            optional:
                              description: The pod starts without it.
                              type: boolean
                          required:
                          - name
                          type: object
                        prefix:
                          description: Goes before each name.
                          maxLength: 253
                          minLength: 1
                          type: string
                        secretRef:
                          description: As in a container.
                          properties:
                            name:
                              description: The Secret.
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                              type: string
                            optional:
                              description: The pod starts without it.
                              type: boolean
                          required:
                          - name
                          type: object
                      type: object
                      x-kubernetes-validations:
                      - fieldPath: .secretRef
                        message: give configMapRef or secretRef, and not both
                        rule: has(self.configMapRef) != has(self.secretRef)
                    maxItems: 16
                    type: array
                  hostAliases:
                    description: Lines for the pod's /etc/hosts.
                    items:
                      properties:
                        hostnames:
                          description: Its names, which a link's `host` may use.
                          items:
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            type: string
                          maxItems: 32
                          minItems: 1
                          type: array
                        ip:
                          description: The address.
                          maxLength: 45
                          pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                          type: string
                      required:
                      - ip
                      - hostnames
                      type: object
                    maxItems: 64
                    type: array
                  image:
                    description: In place of the image that the chart gives all gateways.
                    maxLength: 512
                    pattern: ^[A-Za-z0-9][-A-Za-z0-9._:/@]*$
                    type: string
                  initContainers:
                    description: 'As in a pod. One with `restartPolicy: Always` is
                      a sidecar, which runs until the gateway has drained.'
                    items:
                      properties:
                        name:
                          description: With its other fields beside it.
                          maxLength: 63
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                          type: string
                      required:
                      - name
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      x-kubernetes-validations:
                      - fieldPath: .name
                        message: 'is the operator''s own: choose any but gateway'
                        rule: '!(self.name in [''gateway''])'
                    maxItems: 8
                    type: array
                  labels:
                    additionalProperties:
                      type: string
                    description: Added to each pod.
                    type: object
                  nodeSelector:
                    additionalProperties:
                      type: string
                    description: As in a pod.
                    type: object
                  priorityClassName:
                    description: As in a pod.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                  resources:
                    description: In place of requests for 100m of CPU and 160Mi of
                      memory, with no limits.
                    properties:
                      limits:
                        additionalProperties:
                          maximum: 9007199254740991
                          minimum: -9007199254740991
                          pattern: ^[0-9]+([.][0-9]+)?(m|[kMGTPE]|[KMGTPE]i)?$
                          x-kubernetes-int-or-string: true
                        description: As in a container.
                        type: object
                      requests:
                        additionalProperties:
                          maximum: 9007199254740991
                          minimum: -9007199254740991
                          pattern: ^[0-9]+([.][0-9]+)?(m|[kMGTPE]|[KMGTPE]i)?$
                          x-kubernetes-int-or-string: true
                        description: As in a container.
                        type: object
                    type: object
                  runtimeClassName:
                    description: As in a pod.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                  schedulerName:
                    description: As in a pod.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                  securityContext:
                    description: Each field replaces the operator's. Unset, the user
                      and the groups follow the chart's `userIds`.
                    properties:
                      appArmorProfile:
                        description: As in a pod. It needs Kubernetes 1.30.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      fsGroup:
                        description: As in a pod.
                        maximum: 2147483647
                        minimum: 0
                        type: integer
                      fsGroupChangePolicy:
                        description: As in a pod.
                        enum:
                        - Always
                        - OnRootMismatch
                        type: string
                      runAsGroup:
                        description: As in a pod.
                        maximum: 2147483647
                        minimum: 0
                        type: integer
                      runAsNonRoot:
                        description: As in a pod.
                        type: boolean
                      runAsUser:
                        description: As in a pod.
                        maximum: 2147483647
                        minimum: 0
                        type: integer
                      seLinuxOptions:
                        description: As in a pod.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      seccompProfile:
                        description: As in a pod.
                        type: object
                        x-kubernetes-preserve-unknown-fields: true
                      supplementalGroups:
                        description: As in a pod.
                        items:
                          maximum: 2147483647
                          minimum: 0
                          type: integer
                        maxItems: 64
                        type: array
                      supplementalGroupsPolicy:
                        description: As in a pod. It needs Kubernetes 1.33.
                        enum:
                        - Merge
                        - Strict
                        type: string
                      sysctls:
                        description: As in a pod.
                        items:
                          properties:
                            name:
                              description: The setting.
                              maxLength: 253
                              minLength: 1
                              type: string
                            value:
                              description: Its value.
                              maxLength: 253
                              minLength: 1
                              type: string
                          required:
                          - name
                          - value
                          type: object
                        maxItems: 32
                        type: array
                    type: object
                  spread:
                    description: In place of an even spread over machines and zones,
                      where that can be had.
                    items:
                      properties:
                        required:
                          default: false
                          description: A pod waits, rather than make the spread uneven.
                          type: boolean
                        topologyKey:
                          description: The label of machines over whose values the
                            pods are spread.
                          maxLength: 317
                          minLength: 1
                          type: string
                      required:
                      - topologyKey
                      type: object
                    maxItems: 8
                    type: array
                  tolerations:
                    description: As in a pod.
                    items:
                      properties:
                        effect:
                          description: Unset, any.
                          enum:
                          - NoSchedule
                          - PreferNoSchedule
                          - NoExecute
                          type: string
                        key:
                          description: The taint's key. Unset, any.
                          maxLength: 317
                          type: string
                        operator:
                          description: Unset, Equal.
                          enum:
                          - Equal
                          - Exists
                          type: string
                        tolerationSeconds:
                          description: How long a NoExecute taint is borne.
                          type: integer
                        value:
                          description: The taint's value.
                          maxLength: 63
                          type: string
                      type: object
                    maxItems: 32
                    type: array
                  volumeMounts:
                    description: Added to the gateway's container.
                    items:
                      properties:
                        mountPath:
                          description: As in a container.
                          maxLength: 1024
                          pattern: ^\/[^:]*$
                          type: string
                        mountPropagation:
                          description: As in a container.
                          enum:
                          - None
                          - HostToContainer
                          - Bidirectional
                          type: string
                        name:
                          description: One of `pod.volumes`.
                          maxLength: 63
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                          type: string
                        readOnly:
                          description: As in a container.
                          type: boolean
                        subPath:
                          description: As in a container.
                          maxLength: 1024
                          minLength: 1
                          type: string
                        subPathExpr:
                          description: As in a container.
                          maxLength: 1024
                          minLength: 1
                          type: string
                      required:
                      - name
                      - mountPath
                      type: object
                    maxItems: 32
                    type: array
                  volumes:
                    description: Added to each pod.
                    items:
                      properties:
                        name:
                          description: With its source beside it, as in a pod.
                          maxLength: 63
                          pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                          type: string
                      required:
                      - name
                      type: object
                      x-kubernetes-preserve-unknown-fields: true
                      x-kubernetes-validations:
                      - fieldPath: .name
                        message: 'is the operator''s own: choose any but config, secret'
                        rule: '!(self.name in [''config'', ''secret''])'
                    maxItems: 32
                    type: array
                type: object
                x-kubernetes-validations:
                - fieldPath: .volumeMounts
                  message: may name only volumes that are in pod.volumes
                  rule: '!has(self.volumeMounts) || self.volumeMounts.all(m, has(self.volumes)
                    && self.volumes.exists(v, v.name == m.name))'
                - fieldPath: .labels
                  message: may not have app.kubernetes.io/name, app.kubernetes.io/component,
                    app.kubernetes.io/managed-by, snafleet.io/node, by which the operator
                    finds its pods
                  rule: '!has(self.labels) || !(''app.kubernetes.io/name'' in self.labels
                    || ''app.kubernetes.io/component'' in self.labels || ''app.kubernetes.io/managed-by''
                    in self.labels || ''snafleet.io/node'' in self.labels)'
              preferredServers:
                description: The network node servers of an EndNode or BranchExtender,
                  best first, as NETID.NAME. It returns to a better one when that
                  is back, and uses an unlisted one last.
                items:
                  maxLength: 17
                  pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                  type: string
                maxItems: 16
                minItems: 1
                type: array
              replicas:
                default: 1
                description: How many gateways to run. Each is an SNA node of its
                  own.
                maximum: 256
                minimum: 0
                type: integer
              role:
                default: EndNode
                description: An EndNode asks a network node server for routes. A LenNode
                  has no server, and relies on `locations`. A BranchExtender is an
                  end node on its `links` and a network node on its `inboundLinks`.
                  A NetworkNode routes for others. Changing it restarts the gateways.
                enum:
                - EndNode
                - LenNode
                - BranchExtender
                - NetworkNode
                type: string
              rollout:
                default: {}
                description: When pods are replaced, and how capacity is kept up meanwhile.
                properties:
                  paused:
                    description: While true, no gateway is replaced, and one that
                      drains for a rollout takes logons again.
                    type: boolean
                  surge:
                    default: true
                    description: Runs one more gateway while one is replaced, evicted
                      or lost, if the largest replica count leaves room.
                    type: boolean
                  window:
                    description: Outside these hours, a rollout is as if paused.
                    properties:
                      days:
                        description: The days on which it opens. Unset, every day.
                        items:
                          enum:
                          - Mon
                          - Tue
                          - Wed
                          - Thu
                          - Fri
                          - Sat
                          - Sun
                          type: string
                        maxItems: 7
                        minItems: 1
                        type: array
                      end:
                        description: When it closes, as HH:MM. A time that is not
                          after `start` is on the next day.
                        maxLength: 5
                        pattern: ^([01][0-9]|2[0-3]):[0-5][0-9]$
                        type: string
                      start:
                        description: When it opens, as HH:MM.
                        maxLength: 5
                        pattern: ^([01][0-9]|2[0-3]):[0-5][0-9]$
                        type: string
                      timeZone:
                        default: UTC
                        description: An IANA time zone, such as Europe/Berlin.
                        maxLength: 64
                        minLength: 1
                        type: string
                    required:
                    - start
                    - end
                    type: object
                type: object
              routeResistance:
                description: How unwilling a NetworkNode is to carry others' sessions.
                  Unset, it is 128.
                maximum: 255
                minimum: 0
                type: integer
            required:
            - netId
            - cpName
            - nodeId
            type: object
            x-kubernetes-validations:
            - fieldPath: .replicas
              message: may not be more than maxReplicas
              rule: 'self.replicas <= (has(self.maxReplicas) ? self.maxReplicas :
                (has(self.autoscaling) && self.autoscaling.maxReplicas > self.replicas
                ? self.autoscaling.maxReplicas : self.replicas))'
            - fieldPath: .autoscaling.maxReplicas
              message: may not be more than the node's maxReplicas
              rule: '!has(self.autoscaling) || !has(self.maxReplicas) || self.autoscaling.maxReplicas
                <= self.maxReplicas'
            - fieldPath: .cpName
              message: needs a placeholder such as {replica:2}, because there can
                be more than one replica
              rule: '(has(self.maxReplicas) ? self.maxReplicas : (has(self.autoscaling)
                && self.autoscaling.maxReplicas > self.replicas ? self.autoscaling.maxReplicas
                : self.replicas)) <= 1 || self.cpName.contains(''{replica:'')'
            - fieldPath: .cpName
              message: 'its {replica} overflows at the largest replica count: widen
                it, or allow fewer replicas'
              rule: '(has(self.maxReplicas) ? self.maxReplicas : (has(self.autoscaling)
                && self.autoscaling.maxReplicas > self.replicas ? self.autoscaling.maxReplicas
                : self.replicas)) <= (self.cpName.contains(''{replica:1}'') ? 10 :
                self.cpName.contains(''{replica:2}'') ? 100 : self.cpName.contains(''{replica:1x}'')
                ? 16 : self.cpName.contains(''{replica:2x}'') ? 256 : 1000)'
            - fieldPath: .nodeId
              message: needs a placeholder such as {replica:2}, because there can
                be more than one replica
              rule: '(has(self.maxReplicas) ? self.maxReplicas : (has(self.autoscaling)
                && self.autoscaling.maxReplicas > self.replicas ? self.autoscaling.maxReplicas
                : self.replicas)) <= 1 || self.nodeId.contains(''{replica:'')'
            - fieldPath: .nodeId
              message: 'its {replica} overflows at the largest replica count: widen
                it, or allow fewer replicas'
              rule: '(has(self.maxReplicas) ? self.maxReplicas : (has(self.autoscaling)
                && self.autoscaling.maxReplicas > self.replicas ? self.autoscaling.maxReplicas
                : self.replicas)) <= (self.nodeId.contains(''{replica:1}'') ? 10 :
                self.nodeId.contains(''{replica:2}'') ? 100 : self.nodeId.contains(''{replica:1x}'')
                ? 16 : self.nodeId.contains(''{replica:2x}'') ? 256 : 1000)'
            - fieldPath: .links
              message: needs at least one link, unless the node has inboundLinks and
                is no BranchExtender
              rule: size(self.links) > 0 || (has(self.inboundLinks) && self.role !=
                'BranchExtender')
            - fieldPath: .downstream
              message: needs dlsw.inboundPeers, the routers that controllers call
                through
              rule: '!has(self.downstream) || (has(self.dlsw) && has(self.dlsw.inboundPeers))'
            - fieldPath: .dlur
              message: 'has no effect in this role: it is for EndNode, BranchExtender,
                NetworkNode'
              rule: '!has(self.dlur) || self.role in [''EndNode'', ''BranchExtender'',
                ''NetworkNode'']'
            - fieldPath: .connectionNetwork
              message: 'has no effect in this role: it is for EndNode, BranchExtender,
                NetworkNode'
              rule: '!has(self.connectionNetwork) || self.role in [''EndNode'', ''BranchExtender'',
                ''NetworkNode'']'
            - fieldPath: .preferredServers
              message: 'has no effect in this role: it is for EndNode, BranchExtender'
              rule: '!has(self.preferredServers) || self.role in [''EndNode'', ''BranchExtender'']'
            - fieldPath: .routeResistance
              message: 'has no effect in this role: it is for NetworkNode'
              rule: '!has(self.routeResistance) || self.role in [''NetworkNode'']'
          status:
            default:
              observedGeneration: -1
            description: What is so, as the operator last saw it.
            properties:
              conditions:
                description: 'Ready: it serves as specified. Reconciling: it is on
                  its way, or waits for the host or another resource. Stalled: it
                  needs an edit.'
                items:
                  properties:
                    lastTransitionTime:
                      description: When `status` last changed.
                      format: date-time
                      type: string
                    message:
                      description: The cause in a sentence.
                      maxLength: 1024
                      type: string
                    observedGeneration:
                      description: The generation that the condition is about.
                      type: integer
                    reason:
                      description: The cause in one word, for programs.
                      maxLength: 63
                      type: string
                    status:
                      description: Whether the condition holds.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: Ready, Reconciling, Stalled or LowOnLus.
                      maxLength: 63
                      type: string
                  required:
                  - type
                  - status
                  - reason
                  - message
                  - lastTransitionTime
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              desiredReplicas:
                description: What `replicas` or autoscaling calls for.
                maximum: 2147483647
                minimum: 0
                type: integer
              draining:
                description: What drains, and who is left.
                items:
                  properties:
                    deadline:
                      description: When the sessions that are left end.
                      format: date-time
                      type: string
                    dlus:
                      description: Or the former DLUS, to which controllers are still
                        passed through.
                      type: string
                    edit:
                      description: With the reason Edit, the resources and fields
                        that were edited.
                      type: string
                    gateway:
                      description: The gateway that drains.
                      type: string
                    link:
                      description: Or the link that was removed or replaced.
                      type: string
                    pool:
                      description: Or the LuPool that was removed, or whose PUs or
                        LUs were redefined.
                      maxLength: 63
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      type: string
                    pus:
                      description: The first of the PUs that exist once, and have
                        yet to move.
                      items:
                        type: string
                      maxItems: 10
                      type: array
                    reason:
                      description: Why. An Order is `snafleet drain`.
                      enum:
                      - Order
                      - ScaleIn
                      - Rollout
                      - Eviction
                      - PoolRemoved
                      - Edit
                      type: string
                    sessions:
                      description: Those that are left, with the ones that it passes
                        on to other gateways.
                      maximum: 2147483647
                      minimum: -2147483648
                      type: integer
                    since:
                      description: When it began.
                      format: date-time
                      type: string
                    users:
                      description: The first of them, by LU and client address.
                      items:
                        type: string
                      maxItems: 10
                      type: array
                  required:
                  - reason
                  - since
                  - deadline
                  - sessions
                  - users
                  - pus
                  type: object
                maxItems: 32
                type: array
              inboundLinksUp:
                description: Links that partners have started, and that are up.
                maximum: 2147483647
                minimum: 0
                type: integer
              lingering:
                description: Extra gateways that are no longer needed, and stay until
                  they are empty.
                items:
                  properties:
                    gateway:
                      description: The extra gateway.
                      type: string
                    pus:
                      description: The first of the PUs that exist once, and have
                        yet to move.
                      items:
                        type: string
                      maxItems: 10
                      type: array
                    sessions:
                      description: Those that are left, with the ones that it passes
                        on to other gateways.
                      maximum: 2147483647
                      minimum: -2147483648
                      type: integer
                    since:
                      description: When it was no longer needed.
                      format: date-time
                      type: string
                    users:
                      description: The first of them, by LU and client address.
                      items:
                        type: string
                      maxItems: 10
                      type: array
                  required:
                  - sessions
                  - users
                  - pus
                  - gateway
                  - since
                  type: object
                maxItems: 32
                type: array
              links:
                description: Links defined, over all replicas.
                maximum: 2147483647
                minimum: 0
                type: integer
              linksUp:
                description: Defined links that are up.
                maximum: 2147483647
                minimum: 0
                type: integer
              lost:
                description: Gateways that are lost, and so get no clients.
                items:
                  properties:
                    gateway:
                      description: The gateway.
                      type: string
                    machine:
                      description: The Kubernetes node of its pod.
                      type: string
                    since:
                      description: When the managers judged it lost.
                      format: date-time
                      type: string
                  required:
                  - gateway
                  - since
                  type: object
                maxItems: 32
                type: array
              lus:
                description: LUs defined, at the present replica count.
                maximum: 2147483647
                minimum: 0
                type: integer
              lusFree:
                description: LUs that a client could have now.
                maximum: 2147483647
                minimum: 0
                type: integer
              lusInUse:
                description: LUs that clients hold.
                maximum: 2147483647
                minimum: 0
                type: integer
              managers:
                description: The domain's managers, as the leader last saw them.
                properties:
                  configured:
                    description: The operator's replica count.
                    maximum: 2147483647
                    minimum: -2147483648
                    type: integer
                  inContact:
                    description: The leader, and the replicas that answer it.
                    maximum: 2147483647
                    minimum: -2147483648
                    type: integer
                  leader:
                    description: The pod that leads.
                    type: string
                  quorum:
                    description: More than half are in contact, so PUs can be placed
                      and taken over.
                    type: boolean
                required:
                - configured
                - inContact
                - quorum
                type: object
              moreWarnings:
                description: How many further warnings there are. `snafleet validate`
                  lists them.
                maximum: 2147483647
                minimum: -2147483648
                type: integer
              observedGeneration:
                default: -1
                description: The generation that this status is about.
                type: integer
              pus:
                description: PUs defined, at the present replica count.
                maximum: 2147483647
                minimum: 0
                type: integer
              pusActive:
                description: PUs that the host has activated.
                maximum: 2147483647
                minimum: 0
                type: integer
              readyReplicas:
                description: Gateways that have reached the host.
                maximum: 2147483647
                minimum: 0
                type: integer
              replicas:
                description: Gateways that are running.
                maximum: 2147483647
                minimum: 0
                type: integer
              selector:
                description: The label selector of the node's pods, for autoscalers.
                type: string
              sessions:
                description: LUs in use and conversations in progress, over all gateways.
                maximum: 2147483647
                minimum: 0
                type: integer
              warnings:
                description: What is in force, and is unlikely to be what was meant.
                  No condition depends on these.
                items:
                  properties:
                    check:
                      description: The check's name. The annotation snafleet.io/ignore-warnings
                        silences the checks that it lists.
                      type: string
                    cure:
                      description: What to do.
                      type: string
                    field:
                      description: The field that the warning is about.
                      type: string
                    message:
                      description: What looks wrong.
                      type: string
                    refusesUsers:
                      description: The mistake keeps users out now.
                      type: boolean
                  required:
                  - check
                  - field
                  - message
                  - cure
                  type: object
                maxItems: 16
                type: array
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      scale:
        labelSelectorPath: .status.selector
        specReplicasPath: .spec.replicas
        statusReplicasPath: .status.replicas
      status: {}
---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    argocd.argoproj.io/sync-options: Delete=false,Prune=false
    helm.sh/resource-policy: keep
    kustomize.toolkit.fluxcd.io/prune: disabled
  name: tn3270servers.snafleet.io
spec:
  group: snafleet.io
  names:
    categories:
    - snafleet
    kind: Tn3270Server
    listKind: Tn3270ServerList
    plural: tn3270servers
    singular: tn3270server
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .spec.port
      name: Port
      type: integer
    - jsonPath: .status.gatewaysListening
      name: Gateways
      type: integer
    - jsonPath: .status.lusFree
      name: Free
      type: integer
    - jsonPath: .status.lusInUse
      name: In-Use
      type: integer
    - jsonPath: .status.address
      name: Address
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: 'A TN3270E listener and its Service: the pools on offer, access
          rules, TLS and timers.'
        properties:
          apiVersion:
            type: string
          kind:
            type: string
          metadata:
            properties:
              name:
                maxLength: 40
                pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                type: string
            type: object
          spec:
            description: What is wanted.
            properties:
              access:
                description: Who may connect, and to which LUs. Asking by name never
                  gets round a rule.
                properties:
                  maxSessionsPerClient:
                    description: The most sessions from one client address, over all
                      gateways of the listener.
                    maximum: 1000000
                    minimum: 1
                    type: integer
                  otherwise:
                    description: What happens to a client that matches no rule. Required
                      when there are rules; Allow when there are none.
                    enum:
                    - Allow
                    - Deny
                    type: string
                  rules:
                    description: The first rule that matches a client decides.
                    items:
                      properties:
                        action:
                          default: Allow
                          description: What happens to a client that matches.
                          enum:
                          - Allow
                          - Deny
                          type: string
                        from:
                          description: Client addresses and CIDR ranges. Unset, any
                            address matches.
                          items:
                            maxLength: 49
                            pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                            type: string
                          maxItems: 64
                          minItems: 1
                          type: array
                        lus:
                          description: The same for LUs by name, in which * stands
                            for any characters and ? for one.
                          items:
                            pattern: ^[A-Z0-9@#$*?]{1,8}$
                            type: string
                          maxItems: 256
                          minItems: 1
                          type: array
                        pools:
                          description: Confines the rule's clients to these LuPools,
                            and keeps them from clients whose rule does not name them.
                          items:
                            maxLength: 63
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                            type: string
                          maxItems: 16
                          minItems: 1
                          type: array
                        subjects:
                          description: Client certificate subjects, as in "CN=till7,O=Bank".
                            A certificate must have every attribute of one.
                          items:
                            maxLength: 256
                            pattern: ^[A-Za-z]+=[^,]+(, ?[A-Za-z]+=[^,]+)*$
                            type: string
                          maxItems: 64
                          minItems: 1
                          type: array
                      type: object
                    maxItems: 512
                    type: array
                type: object
                x-kubernetes-validations:
                - fieldPath: .otherwise
                  message: 'is required when there are rules: Allow or Deny'
                  rule: has(self.otherwise) || !has(self.rules) || size(self.rules)
                    == 0
              defaultDisplayPool:
                description: The LuPool for a display that asks for no name. Unset,
                  there is none, even if only one pool would do.
                maxLength: 63
                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                type: string
              defaultPrinterPool:
                description: The same for a printer.
                maxLength: 63
                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                type: string
              idleTimeoutSeconds:
                default: 0
                description: Disconnects a display that is idle for this long. 0 is
                  no limit.
                maximum: 604800
                minimum: 0
                type: integer
              keepalive:
                default: {}
                description: How dead connections are found.
                properties:
                  intervalSeconds:
                    default: 1800
                    description: How long a client may be silent before it is tested.
                    maximum: 86400
                    minimum: 1
                    type: integer
                  mode:
                    default: TimingMark
                    description: A timing mark needs the client's answer. A NOP finds
                      only a connection that TCP gives up on.
                    enum:
                    - TimingMark
                    - Nop
                    - None
                    type: string
                  timeoutSeconds:
                    default: 120
                    description: How long a client has to answer a timing mark.
                    maximum: 86400
                    minimum: 1
                    type: integer
                type: object
              keyboardRestore:
                description: 'How a keyboard is freed when the host gives the turn
                  and does not free it. Unset is Merged: by a bit set in the host''s
                  write. Separate leaves that write alone, and sends another. HostOnly
                  does neither.'
                enum:
                - Merged
                - Separate
                - HostOnly
                type: string
              nodes:
                description: The SnaNodes whose gateways accept connections.
                items:
                  maxLength: 40
                  pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                  type: string
                maxItems: 16
                minItems: 1
                type: array
              onUnbind:
                default: Keep
                description: What happens to a display when its application ends the
                  session. Keep shows the logon screen again.
                enum:
                - Keep
                - Disconnect
                type: string
              otherDisplayTypes:
                description: Terminal types to take as displays, beyond the 3270's
                  own. `*` takes any, as a Cisco server did.
                items:
                  maxLength: 40
                  pattern: ^(\*|[A-Z0-9][A-Z0-9./_-]*)$
                  type: string
                maxItems: 64
                type: array
              pools:
                description: The LuPools on offer. Each stands for every LuPool with
                  its `poolName`.
                items:
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                  type: string
                maxItems: 1024
                minItems: 1
                type: array
              port:
                default: 23
                description: The Service's port. In standalone mode, the port that
                  the gateways listen on.
                maximum: 65535
                minimum: 1
                type: integer
              proxyProtocol:
                description: Takes the client's address from a load balancer's PROXY
                  protocol header.
                properties:
                  trustedSources:
                    description: The balancers' addresses and CIDR ranges. They must
                      send a PROXY header, and no one else may.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 64
                    minItems: 1
                    type: array
                required:
                - trustedSources
                type: object
              service:
                default: {}
                description: The Service in front of the gateways. Standalone mode
                  ignores it.
                properties:
                  allocateLoadBalancerNodePorts:
                    description: False gives a new Service no node ports, for a load
                      balancer that needs none.
                    type: boolean
                  annotations:
                    additionalProperties:
                      maxLength: 4096
                      type: string
                    description: Annotations for the Service, as a cloud's load balancer
                      may need.
                    type: object
                  clusterIP:
                    description: A fixed address within the cluster. It cannot change
                      while the Service exists.
                    maxLength: 45
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    type: string
                  externalIPs:
                    description: Addresses that your network routes to the cluster's
                      machines.
                    items:
                      maxLength: 45
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                      type: string
                    maxItems: 16
                    type: array
                  externalTrafficPolicy:
                    default: Local
                    description: Local keeps the client's address, which access rules
                      need. A ClusterIP Service ignores it, but for `externalIPs`.
                    enum:
                    - Local
                    - Cluster
                    type: string
                  healthCheckNodePort:
                    description: Where the load balancer asks if a machine has a gateway.
                      It cannot change while the Service exists.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  internalTrafficPolicy:
                    description: Local keeps a pod's calls on its own machine. Unset,
                      Cluster.
                    enum:
                    - Local
                    - Cluster
                    type: string
                  ipFamilies:
                    description: The families of the Service's addresses. The first
                      cannot change while the Service exists.
                    items:
                      enum:
                      - IPv4
                      - IPv6
                      type: string
                    maxItems: 2
                    minItems: 1
                    type: array
                    x-kubernetes-validations:
                    - message: has one family twice
                      rule: size(self) < 2 || self[0] != self[1]
                  ipFamilyPolicy:
                    description: Whether it has addresses of both families. Unset,
                      a new Service has one.
                    enum:
                    - SingleStack
                    - PreferDualStack
                    - RequireDualStack
                    type: string
                  labels:
                    additionalProperties:
                      maxLength: 63
                      type: string
                    description: Labels for the Service.
                    type: object
                  loadBalancerClass:
                    description: Which load balancer serves it. It cannot change while
                      the Service exists.
                    maxLength: 317
                    minLength: 1
                    type: string
                  loadBalancerIP:
                    description: The address to ask the load balancer for.
                    maxLength: 45
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    type: string
                  loadBalancerSourceRanges:
                    description: The addresses and CIDR ranges that the load balancer
                      admits. Node ports admit any.
                    items:
                      maxLength: 49
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                      type: string
                    maxItems: 256
                    minItems: 1
                    type: array
                  nodePort:
                    description: The port on every cluster node. Unset, Kubernetes
                      picks one.
                    maximum: 65535
                    minimum: 1
                    type: integer
                  sessionAffinity:
                    description: ClientIP sends an address's next connection to the
                      same gateway. Unset, None.
                    enum:
                    - None
                    - ClientIP
                    type: string
                  sessionAffinityConfig:
                    description: Unset, an address keeps its gateway for three hours.
                    properties:
                      clientIP:
                        description: As in a Service.
                        properties:
                          timeoutSeconds:
                            description: How long an address keeps its gateway.
                            maximum: 86400
                            minimum: 1
                            type: integer
                        required:
                        - timeoutSeconds
                        type: object
                    required:
                    - clientIP
                    type: object
                  type:
                    default: ClusterIP
                    description: The Service's type.
                    enum:
                    - ClusterIP
                    - NodePort
                    - LoadBalancer
                    type: string
                type: object
                x-kubernetes-validations:
                - fieldPath: .nodePort
                  message: needs type NodePort or LoadBalancer
                  rule: '!has(self.nodePort) || self.type != ''ClusterIP'''
                - fieldPath: .loadBalancerSourceRanges
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerSourceRanges) || (has(self.type) &&
                    self.type == ''LoadBalancer'')'
                - fieldPath: .loadBalancerIP
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerIP) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .loadBalancerClass
                  message: needs type LoadBalancer
                  rule: '!has(self.loadBalancerClass) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .allocateLoadBalancerNodePorts
                  message: needs type LoadBalancer
                  rule: '!has(self.allocateLoadBalancerNodePorts) || (has(self.type)
                    && self.type == ''LoadBalancer'')'
                - fieldPath: .healthCheckNodePort
                  message: needs type LoadBalancer
                  rule: '!has(self.healthCheckNodePort) || (has(self.type) && self.type
                    == ''LoadBalancer'')'
                - fieldPath: .healthCheckNodePort
                  message: needs externalTrafficPolicy Local
                  rule: '!has(self.healthCheckNodePort) || (has(self.externalTrafficPolicy)
                    && self.externalTrafficPolicy == ''Local'')'
                - fieldPath: .sessionAffinityConfig
                  message: needs sessionAffinity ClientIP
                  rule: '!has(self.sessionAffinityConfig) || (has(self.sessionAffinity)
                    && self.sessionAffinity == ''ClientIP'')'
                - fieldPath: .ipFamilyPolicy
                  message: must be PreferDualStack or RequireDualStack, for two ipFamilies
                  rule: '!has(self.ipFamilies) || size(self.ipFamilies) < 2 || (has(self.ipFamilyPolicy)
                    && self.ipFamilyPolicy != ''SingleStack'')'
                - fieldPath: .labels
                  message: may not have app.kubernetes.io/name, app.kubernetes.io/managed-by,
                    app.kubernetes.io/component, which are the operator's
                  rule: '!has(self.labels) || !(''app.kubernetes.io/name'' in self.labels
                    || ''app.kubernetes.io/managed-by'' in self.labels || ''app.kubernetes.io/component''
                    in self.labels)'
              takeover:
                default: {}
                description: A client that asks by name for a busy LU gets it if its
                  holder does not answer a timing mark.
                properties:
                  enabled:
                    default: true
                    description: Whether to test the holder at all.
                    type: boolean
                  timeoutSeconds:
                    default: 5
                    description: How long the holder has to answer.
                    maximum: 60
                    minimum: 1
                    type: integer
                type: object
              tcpKeepaliveSeconds:
                description: 'How long a connection may be silent before TCP tests
                  it. 0 is never. Unset, never: `keepalive` tests clients by Telnet.'
                maximum: 7200
                minimum: 0
                type: integer
              tls:
                description: Makes the listener speak TLS only.
                properties:
                  clientCaSecretName:
                    description: The Secret whose ca.crt signs client certificates.
                      Unset, it is `secretName`.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                  clientCertificates:
                    default: None
                    description: Whether clients are asked for a certificate.
                    enum:
                    - None
                    - Optional
                    - Required
                    type: string
                  secretName:
                    description: The Secret with tls.crt and tls.key. Renewing it
                      drops no session.
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    type: string
                required:
                - secretName
                type: object
                x-kubernetes-validations:
                - fieldPath: .clientCaSecretName
                  message: has no effect unless clientCertificates is Optional or
                    Required
                  rule: '!has(self.clientCaSecretName) || self.clientCertificates
                    != ''None'''
              withhold:
                description: 'What new clients are not given, for those that do it
                  badly: TN3270E as a whole, or functions of it.'
                items:
                  enum:
                  - TN3270E
                  - BIND-IMAGE
                  - RESPONSES
                  - SYSREQ
                  - SCS-CTL-CODES
                  - DATA-STREAM-CTL
                  type: string
                maxItems: 6
                type: array
            required:
            - nodes
            - pools
            type: object
            x-kubernetes-validations:
            - fieldPath: .defaultDisplayPool
              message: must be one of pools
              rule: '!has(self.defaultDisplayPool) || self.defaultDisplayPool in self.pools'
            - fieldPath: .defaultPrinterPool
              message: must be one of pools
              rule: '!has(self.defaultPrinterPool) || self.defaultPrinterPool in self.pools'
            - fieldPath: .access.rules
              message: a rule may name only pools that are in spec.pools
              rule: '!has(self.access) || !has(self.access.rules) || self.access.rules.all(rule,
                !has(rule.pools) || rule.pools.all(pool, pool in self.pools))'
            - fieldPath: .access.rules
              message: a rule with subjects needs tls.clientCertificates to be Optional
                or Required
              rule: (has(self.tls) && self.tls.clientCertificates != 'None') || !has(self.access)
                || !has(self.access.rules) || self.access.rules.all(rule, !has(rule.subjects))
          status:
            default:
              observedGeneration: -1
            description: What is so, as the operator last saw it.
            properties:
              address:
                description: Where clients call the first port, as HOST:PORT. A load
                  balancer's is absent until it is given.
                type: string
              addresses:
                description: The same, with any others.
                items:
                  type: string
                maxItems: 16
                type: array
              conditions:
                description: 'Ready: it serves as specified. Reconciling: it is on
                  its way, or waits for the host or another resource. Stalled: it
                  needs an edit.'
                items:
                  properties:
                    lastTransitionTime:
                      description: When `status` last changed.
                      format: date-time
                      type: string
                    message:
                      description: The cause in a sentence.
                      maxLength: 1024
                      type: string
                    observedGeneration:
                      description: The generation that the condition is about.
                      type: integer
                    reason:
                      description: The cause in one word, for programs.
                      maxLength: 63
                      type: string
                    status:
                      description: Whether the condition holds.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: Ready, Reconciling, Stalled or LowOnLus.
                      maxLength: 63
                      type: string
                  required:
                  - type
                  - status
                  - reason
                  - message
                  - lastTransitionTime
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              gatewaysListening:
                description: Gateways that accept connections.
                maximum: 2147483647
                minimum: 0
                type: integer
              lus:
                description: LUs defined, at the present replica count.
                maximum: 2147483647
                minimum: 0
                type: integer
              lusFree:
                description: LUs that a client could have now.
                maximum: 2147483647
                minimum: 0
                type: integer
              lusInUse:
                description: LUs that clients hold.
                maximum: 2147483647
                minimum: 0
                type: integer
              moreWarnings:
                description: How many further warnings there are. `snafleet validate`
                  lists them.
                maximum: 2147483647
                minimum: -2147483648
                type: integer
              nodePort:
                description: The first port's number on every cluster node.
                maximum: 2147483647
                minimum: 0
                type: integer
              observedGeneration:
                default: -1
                description: The generation that this status is about.
                type: integer
              sessions:
                description: Clients that are connected.
                maximum: 2147483647
                minimum: 0
                type: integer
              warnings:
                description: What is in force, and is unlikely to be what was meant.
                  No condition depends on these.
                items:
                  properties:
                    check:
                      description: The check's name. The annotation snafleet.io/ignore-warnings
                        silences the checks that it lists.
                      type: string
                    cure:
                      description: What to do.
                      type: string
                    field:
                      description: The field that the warning is about.
                      type: string
                    message:
                      description: What looks wrong.
                      type: string
                    refusesUsers:
                      description: The mistake keeps users out now.
                      type: boolean
                  required:
                  - check
                  - field
                  - message
                  - cure
                  type: object
                maxItems: 16
                type: array
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: snafleet-view-snafleet
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [snafleet.io]
    resources: ["appcservers","cicsdestinations","db2destinations","hotstandbys","lu0bridges","lupools","snanodes","tn3270servers"]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: snafleet-edit-snafleet
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [snafleet.io]
    resources: ["appcservers","cicsdestinations","db2destinations","hotstandbys","lu0bridges","lupools","snanodes","tn3270servers"]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
  - apiGroups: [snafleet.io]
    resources: [snanodes/scale]
    verbs: [get, update, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: snafleet-admin-snafleet
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
    rbac.authorization.k8s.io/aggregate-to-admin: "true"
rules:
  # No one can grant a right that they lack. With these, an admin can install a release and bind its Roles.
  - apiGroups: [snafleet.io]
    resources: ["*"]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
---
# The managers ask the API server whose a token is, and what its holder may do.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: snafleet-reviews-snafleet
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: "system:auth-delegator" }
subjects:
  - { kind: ServiceAccount, name: snafleet-operator, namespace: "snafleet" }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: snafleet-viewer
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
rules:
  # Every kind, and "domains", which stands for the admin API.
  - apiGroups: [snafleet.io]
    resources: ["*"]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [serviceaccounts]
    resourceNames: [snafleet-viewer]
    verbs: [get]
  - apiGroups: [""]
    resources: [serviceaccounts/token]
    resourceNames: [snafleet-viewer]
    verbs: [create]
  - apiGroups: [""]
    resources: [services/proxy]
    resourceNames: ["snafleet-managers:http"]
    verbs: [get, create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: snafleet-admin
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
rules:
  # Every kind, and "domains", which stands for the admin API.
  - apiGroups: [snafleet.io]
    resources: ["*"]
    verbs: [get, list, watch]
  - apiGroups: [snafleet.io]
    resources: [domains/drain, domains/free-lu, domains/standby-orders, domains/control, domains/ping, domains/trace]
    verbs: [create]
  - apiGroups: [""]
    resources: [serviceaccounts]
    resourceNames: [snafleet-viewer]
    verbs: [get]
  - apiGroups: [""]
    resources: [serviceaccounts/token]
    resourceNames: [snafleet-viewer, snafleet-admin]
    verbs: [create]
  - apiGroups: [""]
    resources: [services/proxy]
    resourceNames: ["snafleet-managers:http"]
    verbs: [get, create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: snafleet-tracer
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
rules:
  # Every kind, and "domains", which stands for the admin API.
  - apiGroups: [snafleet.io]
    resources: ["*"]
    verbs: [get, list, watch]
  - apiGroups: [snafleet.io]
    resources: [domains/trace-user-data]
    verbs: [create]
  - apiGroups: [""]
    resources: [serviceaccounts]
    resourceNames: [snafleet-viewer]
    verbs: [get]
  - apiGroups: [""]
    resources: [serviceaccounts/token]
    resourceNames: [snafleet-viewer, snafleet-tracer]
    verbs: [create]
  - apiGroups: [""]
    resources: [services/proxy]
    resourceNames: ["snafleet-managers:http"]
    verbs: [get, create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: snafleet-editor
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
rules:
  - apiGroups: [snafleet.io]
    resources: ["appcservers","cicsdestinations","db2destinations","hotstandbys","lu0bridges","lupools","snanodes","tn3270servers"]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
  - apiGroups: [snafleet.io]
    resources: [snanodes/scale]
    verbs: [get, update, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: snafleet-operator
  namespace: snafleet
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: operator
rules:
  - apiGroups: [snafleet.io]
    resources: [appcservers, cicsdestinations, db2destinations, hotstandbys, lu0bridges, lupools, snanodes, tn3270servers]
    verbs: [list, watch]
  - apiGroups: [snafleet.io]
    resources: [appcservers/status, cicsdestinations/status, db2destinations/status, hotstandbys/status, lu0bridges/status, lupools/status, snanodes/status, tn3270servers/status]
    verbs: [patch]
  # Setting an owner reference can take the right to delete the child.
  - apiGroups: [apps]
    resources: [statefulsets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [policy]
    resources: [poddisruptionbudgets]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [services]
    verbs: [get, list, watch, create, patch, delete]
  # Any Secret may be named as a listener's certificate.
  - apiGroups: [""]
    resources: [configmaps, secrets]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [configmaps, secrets]
    resourceNames: [snafleet-domain]
    verbs: [get, create, patch, delete]
  # Labels gather the pods of several SnaNodes behind one Service. A rollout deletes each pod once it has drained.
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch, patch, delete]
  - apiGroups: [""]
    resources: [events]
    verbs: [list, create, patch]
  # The gateways' account, which may write only their own Leases. A rule for both groups would also name resources that
  # do not exist, which a namespace's admin has no right to grant.
  - apiGroups: [""]
    resources: [serviceaccounts]
    verbs: [list, watch]
  - apiGroups: [""]
    resources: [serviceaccounts]
    resourceNames: [snafleet-gateway]
    verbs: [get, create, patch, delete]
  - apiGroups: ["rbac.authorization.k8s.io"]
    resources: [roles, rolebindings]
    verbs: [list, watch]
  - apiGroups: ["rbac.authorization.k8s.io"]
    resources: [roles, rolebindings]
    resourceNames: [snafleet-gateway]
    verbs: [get, create, patch, delete]
  # This Role is a second owner of the gateways, so that they outlast a deleted SnaNode only while the operator is installed.
  - apiGroups: [rbac.authorization.k8s.io]
    resources: [roles]
    resourceNames: [snafleet-operator]
    verbs: [get]
  # It can grant patch only if it has it.
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [list, create, patch]
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    resourceNames: [snafleet-operator]
    verbs: [get, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: snafleet-viewer
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: snafleet-viewer }
subjects:
  - { kind: ServiceAccount, name: snafleet-viewer, namespace: "snafleet" }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: snafleet-admin
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: snafleet-admin }
subjects:
  - { kind: ServiceAccount, name: snafleet-admin, namespace: "snafleet" }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: snafleet-tracer
  namespace: "snafleet"
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: access
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: snafleet-tracer }
subjects:
  - { kind: ServiceAccount, name: snafleet-tracer, namespace: "snafleet" }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: snafleet-operator
  namespace: snafleet
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: operator
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: snafleet-operator }
subjects:
  - kind: ServiceAccount
    name: snafleet-operator
    namespace: snafleet
---
# Headless, because every gateway keeps a stream to every manager.
apiVersion: v1
kind: Service
metadata:
  name: snafleet-managers
  namespace: snafleet
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: operator
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: operator
  ports:
    - { name: http, port: 9090 }
    - { name: manager, port: 9091 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: snafleet-operator
  namespace: snafleet
  labels:
    app.kubernetes.io/name: snafleet
    app.kubernetes.io/component: operator
spec:
  replicas: 3
  selector:
    matchLabels:
      app.kubernetes.io/name: snafleet
      app.kubernetes.io/component: operator
  template:
    metadata:
      labels:
        app.kubernetes.io/component: operator
        app.kubernetes.io/name: snafleet
    spec:
      enableServiceLinks: false
      securityContext: {"runAsGroup":65532,"runAsNonRoot":true,"runAsUser":65532,"seccompProfile":{"type":"RuntimeDefault"}}
      serviceAccountName: snafleet-operator
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: snafleet
              app.kubernetes.io/component: operator
          # Counting the pods that an upgrade replaces could leave a majority of the managers on one machine.
          matchLabelKeys: [pod-template-hash]
      containers:
        - name: operator
          image: "snafleet:dev"
          imagePullPolicy: IfNotPresent
          terminationMessagePolicy: FallbackToLogsOnError
          securityContext: {"allowPrivilegeEscalation":false,"capabilities":{"drop":["ALL"]},"readOnlyRootFilesystem":true}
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
          # Variables, so that Kustomize can change the namespace and the image.
          env:
            - { name: NAMESPACE, valueFrom: { fieldRef: { fieldPath: metadata.namespace } } }
            - { name: GATEWAY_IMAGE, value: "snafleet:dev" }
          args:
            - operator
            - --namespace=$(NAMESPACE)
            - --managers=snafleet-managers.$(NAMESPACE).svc:9091
            - --replicas=3
            - --gateway-image=$(GATEWAY_IMAGE)
            - --image-pull-policy=IfNotPresent
            - --log-level=info
          ports:
            - { name: http, containerPort: 9090 }
            - { name: manager, containerPort: 9091 }
            - { name: quorum, containerPort: 9093 }
          resources:
            limits:
              memory: 512Mi
            requests:
              cpu: 50m
              memory: 192Mi

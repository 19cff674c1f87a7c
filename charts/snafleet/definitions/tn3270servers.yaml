# Written by "make generate" from the schemas in crds/.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: tn3270servers.snafleet.io
spec:
  group: snafleet.io
  scope: Namespaced
  names:
    kind: Tn3270Server
    listKind: Tn3270ServerList
    plural: tn3270servers
    singular: tn3270server
    categories:
      - snafleet
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Port
          type: integer
          jsonPath: .spec.port
        - name: Gateways
          type: integer
          jsonPath: .status.gatewaysListening
        - name: Free
          type: integer
          jsonPath: .status.lusFree
        - name: In-Use
          type: integer
          jsonPath: .status.lusInUse
        - name: Address
          type: string
          jsonPath: .status.address
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      schema:
        openAPIV3Schema:
          description: "A TN3270E listener and its Service: the pools on offer, access rules, TLS and timers."
          type: object
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
              properties:
                name:
                  type: string
                  maxLength: 40
                  pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
            spec:
              description: What is wanted.
              type: object
              required:
                - nodes
                - pools
              x-kubernetes-validations:
                - rule: "!has(self.defaultDisplayPool) || self.defaultDisplayPool in self.pools"
                  message: must be one of pools
                  fieldPath: .defaultDisplayPool
                - rule: "!has(self.defaultPrinterPool) || self.defaultPrinterPool in self.pools"
                  message: must be one of pools
                  fieldPath: .defaultPrinterPool
                - rule: "!has(self.access) || !has(self.access.rules) || self.access.rules.all(rule, !has(rule.pools) || rule.pools.all(pool, pool in self.pools))"
                  message: a rule may name only pools that are in spec.pools
                  fieldPath: .access.rules
                - rule: (has(self.tls) && self.tls.clientCertificates != 'None') || !has(self.access) || !has(self.access.rules) || self.access.rules.all(rule, !has(rule.subjects))
                  message: a rule with subjects needs tls.clientCertificates to be Optional or Required
                  fieldPath: .access.rules
              properties:
                nodes:
                  minItems: 1
                  maxItems: 16
                  type: array
                  description: The SnaNodes whose gateways accept connections.
                  items:
                    type: string
                    maxLength: 40
                    pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                port:
                  default: 23
                  description: The Service's port. In standalone mode, the port that the gateways listen on.
                  type: integer
                  minimum: 1
                  maximum: 65535
                pools:
                  minItems: 1
                  maxItems: 1024
                  type: array
                  description: The LuPools on offer. Each stands for every LuPool with its `poolName`.
                  items:
                    type: string
                    maxLength: 63
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                defaultDisplayPool:
                  description: The LuPool for a display that asks for no name. Unset, there is none, even if only one pool would do.
                  type: string
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                defaultPrinterPool:
                  description: The same for a printer.
                  type: string
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                service:
                  description: The Service in front of the gateways. Standalone mode ignores it.
                  default: {}
                  type: object
                  x-kubernetes-validations:
                    - rule: "!has(self.nodePort) || self.type != 'ClusterIP'"
                      message: needs type NodePort or LoadBalancer
                      fieldPath: .nodePort
                    - rule: "!has(self.loadBalancerSourceRanges) || (has(self.type) && self.type == 'LoadBalancer')"
                      message: needs type LoadBalancer
                      fieldPath: .loadBalancerSourceRanges
                    - rule: "!has(self.loadBalancerIP) || (has(self.type) && self.type == 'LoadBalancer')"
                      message: needs type LoadBalancer
                      fieldPath: .loadBalancerIP
                    - rule: "!has(self.loadBalancerClass) || (has(self.type) && self.type == 'LoadBalancer')"
                      message: needs type LoadBalancer
                      fieldPath: .loadBalancerClass
                    - rule: "!has(self.allocateLoadBalancerNodePorts) || (has(self.type) && self.type == 'LoadBalancer')"
                      message: needs type LoadBalancer
                      fieldPath: .allocateLoadBalancerNodePorts
                    - rule: "!has(self.healthCheckNodePort) || (has(self.type) && self.type == 'LoadBalancer')"
                      message: needs type LoadBalancer
                      fieldPath: .healthCheckNodePort
                    - rule: "!has(self.healthCheckNodePort) || (has(self.externalTrafficPolicy) && self.externalTrafficPolicy == 'Local')"
                      message: needs externalTrafficPolicy Local
                      fieldPath: .healthCheckNodePort
                    - rule: "!has(self.sessionAffinityConfig) || (has(self.sessionAffinity) && self.sessionAffinity == 'ClientIP')"
                      message: needs sessionAffinity ClientIP
                      fieldPath: .sessionAffinityConfig
                    - rule: "!has(self.ipFamilies) || size(self.ipFamilies) < 2 || (has(self.ipFamilyPolicy) && self.ipFamilyPolicy != 'SingleStack')"
                      message: must be PreferDualStack or RequireDualStack, for two ipFamilies
                      fieldPath: .ipFamilyPolicy
                    - rule: "!has(self.labels) || !('app.kubernetes.io/name' in self.labels || 'app.kubernetes.io/managed-by' in self.labels || 'app.kubernetes.io/component' in self.labels)"
                      message: may not have app.kubernetes.io/name, app.kubernetes.io/managed-by, app.kubernetes.io/component, which are the operator's
                      fieldPath: .labels
                  properties:
                    type:
                      default: ClusterIP
                      description: The Service's type.
                      type: string
                      enum:
                        - ClusterIP
                        - NodePort
                        - LoadBalancer
                    nodePort:
                      description: The port on every cluster node. Unset, Kubernetes picks one.
                      type: integer
                      minimum: 1
                      maximum: 65535
                    labels:
                      description: Labels for the Service.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 63
                    annotations:
                      description: Annotations for the Service, as a cloud's load balancer may need.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 4096
                    externalTrafficPolicy:
                      default: Local
                      description: Local keeps the client's address, which access rules need. A ClusterIP Service ignores it, but for `externalIPs`.
                      type: string
                      enum:
                        - Local
                        - Cluster
                    internalTrafficPolicy:
                      description: Local keeps a pod's calls on its own machine. Unset, Cluster.
                      type: string
                      enum:
                        - Local
                        - Cluster
                    clusterIP:
                      description: A fixed address within the cluster. It cannot change while the Service exists.
                      type: string
                      maxLength: 45
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    externalIPs:
                      description: Addresses that your network routes to the cluster's machines.
                      maxItems: 16
                      type: array
                      items:
                        type: string
                        maxLength: 45
                        pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    ipFamilies:
                      description: The families of the Service's addresses. The first cannot change while the Service exists.
                      minItems: 1
                      maxItems: 2
                      type: array
                      x-kubernetes-validations:
                        - rule: size(self) < 2 || self[0] != self[1]
                          message: has one family twice
                      items:
                        type: string
                        enum:
                          - IPv4
                          - IPv6
                    ipFamilyPolicy:
                      description: Whether it has addresses of both families. Unset, a new Service has one.
                      type: string
                      enum:
                        - SingleStack
                        - PreferDualStack
                        - RequireDualStack
                    sessionAffinity:
                      description: ClientIP sends an address's next connection to the same gateway. Unset, None.
                      type: string
                      enum:
                        - None
                        - ClientIP
                    sessionAffinityConfig:
                      description: Unset, an address keeps its gateway for three hours.
                      type: object
                      required:
                        - clientIP
                      properties:
                        clientIP:
                          type: object
                          required:
                            - timeoutSeconds
                          description: As in a Service.
                          properties:
                            timeoutSeconds:
                              type: integer
                              minimum: 1
                              maximum: 86400
                              description: How long an address keeps its gateway.
                    loadBalancerSourceRanges:
                      description: The addresses and CIDR ranges that the load balancer admits. Node ports admit any.
                      minItems: 1
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 49
                        pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                    loadBalancerIP:
                      description: The address to ask the load balancer for.
                      type: string
                      maxLength: 45
                      pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                    loadBalancerClass:
                      description: Which load balancer serves it. It cannot change while the Service exists.
                      type: string
                      minLength: 1
                      maxLength: 317
                    allocateLoadBalancerNodePorts:
                      description: False gives a new Service no node ports, for a load balancer that needs none.
                      type: boolean
                    healthCheckNodePort:
                      description: Where the load balancer asks if a machine has a gateway. It cannot change while the Service exists.
                      type: integer
                      minimum: 1
                      maximum: 65535
                access:
                  description: Who may connect, and to which LUs. Asking by name never gets round a rule.
                  type: object
                  x-kubernetes-validations:
                    - rule: has(self.otherwise) || !has(self.rules) || size(self.rules) == 0
                      message: "is required when there are rules: Allow or Deny"
                      fieldPath: .otherwise
                  properties:
                    rules:
                      description: The first rule that matches a client decides.
                      maxItems: 512
                      type: array
                      items:
                        type: object
                        properties:
                          action:
                            default: Allow
                            description: What happens to a client that matches.
                            type: string
                            enum:
                              - Allow
                              - Deny
                          from:
                            description: Client addresses and CIDR ranges. Unset, any address matches.
                            minItems: 1
                            maxItems: 64
                            type: array
                            items:
                              type: string
                              maxLength: 49
                              pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                          subjects:
                            description: Client certificate subjects, as in "CN=till7,O=Bank". A certificate must have every attribute of one.
                            minItems: 1
                            maxItems: 64
                            type: array
                            items:
                              type: string
                              maxLength: 256
                              pattern: ^[A-Za-z]+=[^,]+(, ?[A-Za-z]+=[^,]+)*$
                          pools:
                            description: Confines the rule's clients to these LuPools, and keeps them from clients whose rule does not name them.
                            minItems: 1
                            maxItems: 16
                            type: array
                            items:
                              type: string
                              maxLength: 63
                              pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                          lus:
                            description: The same for LUs by name, in which * stands for any characters and ? for one.
                            minItems: 1
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              pattern: ^[A-Z0-9@#$*?]{1,8}$
                    otherwise:
                      description: What happens to a client that matches no rule. Required when there are rules; Allow when there are none.
                      type: string
                      enum:
                        - Allow
                        - Deny
                    maxSessionsPerClient:
                      description: The most sessions from one client address, over all gateways of the listener.
                      type: integer
                      minimum: 1
                      maximum: 1000000
                proxyProtocol:
                  description: Takes the client's address from a load balancer's PROXY protocol header.
                  type: object
                  required:
                    - trustedSources
                  properties:
                    trustedSources:
                      minItems: 1
                      maxItems: 64
                      type: array
                      description: The balancers' addresses and CIDR ranges. They must send a PROXY header, and no one else may.
                      items:
                        type: string
                        maxLength: 49
                        pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                tls:
                  description: Makes the listener speak TLS only.
                  type: object
                  required:
                    - secretName
                  x-kubernetes-validations:
                    - rule: "!has(self.clientCaSecretName) || self.clientCertificates != 'None'"
                      message: has no effect unless clientCertificates is Optional or Required
                      fieldPath: .clientCaSecretName
                  properties:
                    secretName:
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      description: The Secret with tls.crt and tls.key. Renewing it drops no session.
                    clientCertificates:
                      default: None
                      description: Whether clients are asked for a certificate.
                      type: string
                      enum:
                        - None
                        - Optional
                        - Required
                    clientCaSecretName:
                      description: The Secret whose ca.crt signs client certificates. Unset, it is `secretName`.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                keepalive:
                  description: How dead connections are found.
                  default: {}
                  type: object
                  properties:
                    mode:
                      default: TimingMark
                      description: A timing mark needs the client's answer. A NOP finds only a connection that TCP gives up on.
                      type: string
                      enum:
                        - TimingMark
                        - Nop
                        - None
                    intervalSeconds:
                      default: 1800
                      description: How long a client may be silent before it is tested.
                      type: integer
                      minimum: 1
                      maximum: 86400
                    timeoutSeconds:
                      default: 120
                      description: How long a client has to answer a timing mark.
                      type: integer
                      minimum: 1
                      maximum: 86400
                tcpKeepaliveSeconds:
                  description: "How long a connection may be silent before TCP tests it. 0 is never. Unset, never: `keepalive` tests clients by Telnet."
                  type: integer
                  minimum: 0
                  maximum: 7200
                idleTimeoutSeconds:
                  default: 0
                  description: Disconnects a display that is idle for this long. 0 is no limit.
                  type: integer
                  minimum: 0
                  maximum: 604800
                onUnbind:
                  default: Keep
                  description: What happens to a display when its application ends the session. Keep shows the logon screen again.
                  type: string
                  enum:
                    - Keep
                    - Disconnect
                withhold:
                  description: "What new clients are not given, for those that do it badly: TN3270E as a whole, or functions of it."
                  maxItems: 6
                  type: array
                  items:
                    type: string
                    enum:
                      - TN3270E
                      - BIND-IMAGE
                      - RESPONSES
                      - SYSREQ
                      - SCS-CTL-CODES
                      - DATA-STREAM-CTL
                otherDisplayTypes:
                  description: Terminal types to take as displays, beyond the 3270's own. `*` takes any, as a Cisco server did.
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 40
                    pattern: ^(\*|[A-Z0-9][A-Z0-9./_-]*)$
                keyboardRestore:
                  description: "How a keyboard is freed when the host gives the turn and does not free it. Unset is Merged: by a bit set in the host's write. Separate leaves that write alone, and sends another. HostOnly does neither."
                  type: string
                  enum:
                    - Merged
                    - Separate
                    - HostOnly
                takeover:
                  description: A client that asks by name for a busy LU gets it if its holder does not answer a timing mark.
                  default: {}
                  type: object
                  properties:
                    enabled:
                      default: true
                      description: Whether to test the holder at all.
                      type: boolean
                    timeoutSeconds:
                      default: 5
                      description: How long the holder has to answer.
                      type: integer
                      minimum: 1
                      maximum: 60
            status:
              description: What is so, as the operator last saw it.
              default:
                observedGeneration: -1
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status is about.
                  type: integer
                conditions:
                  description: "Ready: it serves as specified. Reconciling: it is on its way, or waits for the host or another resource. Stalled: it needs an edit."
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  maxItems: 16
                  type: array
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                    properties:
                      type:
                        type: string
                        maxLength: 63
                        description: Ready, Reconciling, Stalled or LowOnLus.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                      reason:
                        type: string
                        maxLength: 63
                        description: The cause in one word, for programs.
                      message:
                        type: string
                        maxLength: 1024
                        description: The cause in a sentence.
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When `status` last changed.
                      observedGeneration:
                        description: The generation that the condition is about.
                        type: integer
                warnings:
                  description: What is in force, and is unlikely to be what was meant. No condition depends on these.
                  maxItems: 16
                  type: array
                  items:
                    type: object
                    required:
                      - check
                      - field
                      - message
                      - cure
                    properties:
                      check:
                        type: string
                        description: The check's name. The annotation snafleet.io/ignore-warnings silences the checks that it lists.
                      field:
                        type: string
                        description: The field that the warning is about.
                      message:
                        type: string
                        description: What looks wrong.
                      cure:
                        type: string
                        description: What to do.
                      refusesUsers:
                        description: The mistake keeps users out now.
                        type: boolean
                moreWarnings:
                  description: How many further warnings there are. `snafleet validate` lists them.
                  type: integer
                  minimum: -2147483648
                  maximum: 2147483647
                gatewaysListening:
                  description: Gateways that accept connections.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                sessions:
                  description: Clients that are connected.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                address:
                  description: Where clients call the first port, as HOST:PORT. A load balancer's is absent until it is given.
                  type: string
                addresses:
                  description: The same, with any others.
                  maxItems: 16
                  type: array
                  items:
                    type: string
                nodePort:
                  description: The first port's number on every cluster node.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                lus:
                  description: LUs defined, at the present replica count.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                lusFree:
                  description: LUs that a client could have now.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                lusInUse:
                  description: LUs that clients hold.
                  type: integer
                  minimum: 0
                  maximum: 2147483647

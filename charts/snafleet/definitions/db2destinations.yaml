# Written by "make generate" from the schemas in crds/.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: db2destinations.snafleet.io
spec:
  group: snafleet.io
  scope: Namespaced
  names:
    kind: Db2Destination
    listKind: Db2DestinationList
    plural: db2destinations
    singular: db2destination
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
        - name: Targets-Up
          type: integer
          jsonPath: .status.targetsUp
        - name: Clients
          type: integer
          jsonPath: .status.sessions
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
          description: "Databases that DRDA clients reach over TCP: DB2s behind APPC, or a server to pass through to."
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
              x-kubernetes-validations:
                - rule: "!has(self.subjects) || (has(self.tls) && self.tls.clientCertificates != 'None')"
                  message: needs tls.clientCertificates to be Optional or Required
                  fieldPath: .subjects
                - rule: has(self.targets) != has(self.tcp)
                  message: give either targets or tcp
                  fieldPath: .targets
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
                  default: 446
                  description: The Service's port, which destinations may share. In standalone mode, the gateways listen on it.
                  type: integer
                  minimum: 1
                  maximum: 65535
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
                from:
                  description: The addresses and CIDR ranges that may connect. Unset, any may.
                  minItems: 1
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 49
                    pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                tls:
                  description: Makes the port speak TLS only, which keeps passwords from the network.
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
                subjects:
                  description: A client certificate counts only if it has every attribute of one of these. Unset, any of its CA does.
                  minItems: 1
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 256
                    pattern: ^[A-Za-z]+=[^,]+(, ?[A-Za-z]+=[^,]+)*$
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
                maxSessionsPerClient:
                  description: The most connections from one client address to this port, over all gateways.
                  type: integer
                  minimum: 1
                  maximum: 1000000
                tcpKeepaliveSeconds:
                  description: How long a connection may be silent before TCP tests it. 0 is never. Unset, 60.
                  type: integer
                  minimum: 0
                  maximum: 7200
                databases:
                  description: The database (RDB) names that lead here. Unset, it gets those that no other on the port has.
                  minItems: 1
                  maxItems: 256
                  type: array
                  items:
                    type: string
                    maxLength: 255
                    pattern: ^[A-Z0-9@#$_.:/-]+$
                targets:
                  description: The DB2s to reach over APPC. A connection holds one session.
                  minItems: 1
                  maxItems: 16
                  type: array
                  items:
                    type: object
                    required:
                      - lu
                    properties:
                      lu:
                        type: string
                        maxLength: 17
                        pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                        description: NETID.NAME, where NAME is the VTAM APPLID.
                      mode:
                        default: "#INTER"
                        description: "The logon mode. One that is not architected has class of service #CONNECT."
                        type: string
                        maxLength: 8
                        pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                        x-kubernetes-validations:
                          - rule: "!(self in ['SNASVCMG', 'CPSVCMG', 'CPSVRMGR'])"
                            message: is a mode for the network's own sessions
                      weight:
                        default: 1
                        description: Its share of the conversations. 0 is the last resort, for when no other target can be had.
                        type: integer
                        minimum: 0
                        maximum: 1000
                      sessionLimit:
                        default: 16
                        description: The sessions that each gateway asks for by CNOS. The host may grant fewer.
                        type: integer
                        minimum: 1
                        maximum: 1024
                probeSeconds:
                  default: 5
                  description: How often a target that has no session is tried, by CNOS.
                  type: integer
                  minimum: 1
                  maximum: 3600
                queue:
                  description: The wait for a session, when all are busy.
                  default: {}
                  type: object
                  properties:
                    maxLength:
                      default: 1024
                      description: Conversations that may wait at each gateway.
                      type: integer
                      minimum: 0
                      maximum: 4096
                    timeoutSeconds:
                      default: 30
                      description: How long each may wait.
                      type: integer
                      minimum: 1
                      maximum: 3600
                program:
                  default: X'07F6C4C2'
                  description: DB2's transaction program.
                  type: string
                  maxLength: 131
                  pattern: ^([A-Za-z0-9@#$._-]{1,64}|X'([0-9A-F]{2})+')$
                serverClass:
                  description: The class that clients are told until the server has given its own, such as QAS for IBM i. Unset, a gateway first asks the server, with no user, and falls back on QDB2.
                  type: string
                  maxLength: 255
                  pattern: ^[A-Za-z0-9][A-Za-z0-9 /._-]*$
                tcp:
                  description: "In place of `targets`: a DRDA server to which connections are passed through."
                  type: object
                  required:
                    - host
                  properties:
                    host:
                      type: string
                      maxLength: 253
                      x-kubernetes-validations:
                        - rule: self.matches('^(([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*[.]?|((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$')
                          message: must be a host name, an IPv4 address or an IPv6 address, with no port
                      description: The server's name, IPv4 address or IPv6 address.
                    port:
                      default: 446
                      description: Its port.
                      type: integer
                      minimum: 1
                      maximum: 65535
                idleTimeoutSeconds:
                  default: 0
                  description: Disconnects a client that sends no request for this long. Waiting for DB2 does not count. 0 is never.
                  type: integer
                  minimum: 0
                  maximum: 86400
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
                targetsUp:
                  description: Targets that every gateway can reach.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                conversations:
                  description: Conversations that have a session.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                queued:
                  description: Conversations that wait for one.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                targets:
                  description: Each target, over all gateways.
                  maxItems: 16
                  type: array
                  items:
                    type: object
                    required:
                      - lu
                      - mode
                      - state
                      - conversations
                      - hits
                      - failures
                    properties:
                      lu:
                        type: string
                        description: The target's LU.
                      mode:
                        type: string
                        description: Its mode.
                      state:
                        type: string
                        enum:
                          - Up
                          - Partial
                          - Down
                          - Unknown
                        description: "Partial: only some gateways can reach it."
                      message:
                        description: Why a gateway cannot.
                        type: string
                      conversations:
                        type: integer
                        minimum: -2147483648
                        maximum: 2147483647
                        description: Conversations that it has now.
                      hits:
                        type: integer
                        description: Conversations that it was given since the gateways started.
                      failures:
                        type: integer
                        description: Those of them that ended in an error.
                      allocateMs:
                        description: The mean time to get a session, in milliseconds.
                        type: number
                      hostMs:
                        description: The mean time from giving the host the turn to its first answer, in milliseconds.
                        type: number
                      turnaroundMs:
                        description: The mean time from the start of a request to the end of its reply, in milliseconds.
                        type: number

# Written by "make generate" from the schemas in crds/.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: appcservers.snafleet.io
spec:
  group: snafleet.io
  scope: Namespaced
  names:
    kind: AppcServer
    listKind: AppcServerList
    plural: appcservers
    singular: appcserver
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
        - name: Clients
          type: integer
          jsonPath: .status.sessions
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
          description: An authenticated port and its Service, through which programs hold LU 6.2 conversations.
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
                - partners
              x-kubernetes-validations:
                - rule: "!has(self.subjects) || (has(self.tls) && self.tls.clientCertificates != 'None')"
                  message: needs tls.clientCertificates to be Optional or Required
                  fieldPath: .subjects
                - rule: has(self.tokenSecretName) || (has(self.tls) && self.tls.clientCertificates == 'Required')
                  message: is required, unless tls.clientCertificates is Required
                  fieldPath: .tokenSecretName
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
                  default: 6262
                  description: The Service's port. In standalone mode, the port that the gateways listen on.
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
                    annotations:
                      description: Annotations for the Service, as a cloud's load balancer may need.
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 4096
                    externalTrafficPolicy:
                      default: Local
                      description: Local keeps the client's address, which access rules need. A ClusterIP Service ignores it.
                      type: string
                      enum:
                        - Local
                        - Cluster
                tokenSecretName:
                  description: A Secret whose every entry is a client's name and its token. Removing one disconnects that client.
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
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
                  description: Makes the port speak TLS only. A client with a verified certificate needs no token.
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
                partners:
                  minItems: 1
                  maxItems: 256
                  type: array
                  description: The LUs that clients may call and be called by, each as NETID.NAME, or the start of such a name and then *.
                  items:
                    type: string
                    maxLength: 18
                    pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.([A-Z@#$][A-Z0-9@#$]{0,7}\*?|\*)$
                programs:
                  description: The programs that clients may register. Partners can start them at every gateway of the domain.
                  minItems: 1
                  maxItems: 256
                  type: array
                  items:
                    type: string
                    maxLength: 64
                    pattern: ^[A-Za-z0-9@#$._-]+$
                    x-kubernetes-validations:
                      - rule: self != 'APINGD'
                        message: is the gateway's own program
                modes:
                  description: Modes besides the architected ones, or other session limits for those.
                  minItems: 1
                  maxItems: 16
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        type: string
                        maxLength: 8
                        pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                        x-kubernetes-validations:
                          - rule: "!(self in ['SNASVCMG', 'CPSVCMG', 'CPSVRMGR'])"
                            message: is a mode for the network's own sessions
                        description: "The logon mode. One that is not architected has class of service #CONNECT."
                      sessionLimit:
                        default: 8
                        description: Sessions between each gateway and each partner.
                        type: integer
                        minimum: 1
                        maximum: 1024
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

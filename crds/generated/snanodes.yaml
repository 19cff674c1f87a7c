# Written by "make generate" from the schemas in crds/.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: snanodes.snafleet.io
spec:
  group: snafleet.io
  scope: Namespaced
  names:
    kind: SnaNode
    listKind: SnaNodeList
    plural: snanodes
    singular: snanode
    categories:
      - snafleet
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
        scale:
          specReplicasPath: .spec.replicas
          statusReplicasPath: .status.replicas
          labelSelectorPath: .status.selector
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Replicas
          type: integer
          jsonPath: .status.replicas
        - name: Links-Up
          type: integer
          jsonPath: .status.linksUp
        - name: PUs-Active
          type: integer
          jsonPath: .status.pusActive
        - name: Free
          type: integer
          jsonPath: .status.lusFree
        - name: In-Use
          type: integer
          jsonPath: .status.lusInUse
        - name: Desired
          type: integer
          jsonPath: .status.desiredReplicas
          priority: 1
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
          description: A fleet of gateways. Each replica is an APPN node with its own CP name, links and DLUR pipe.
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
                - netId
                - cpName
                - nodeId
              x-kubernetes-validations:
                - rule: "self.replicas <= (has(self.maxReplicas) ? self.maxReplicas : (has(self.autoscaling) && self.autoscaling.maxReplicas > self.replicas ? self.autoscaling.maxReplicas : self.replicas))"
                  message: may not be more than maxReplicas
                  fieldPath: .replicas
                - rule: "!has(self.autoscaling) || !has(self.maxReplicas) || self.autoscaling.maxReplicas <= self.maxReplicas"
                  message: may not be more than the node's maxReplicas
                  fieldPath: .autoscaling.maxReplicas
                - rule: "(has(self.maxReplicas) ? self.maxReplicas : (has(self.autoscaling) && self.autoscaling.maxReplicas > self.replicas ? self.autoscaling.maxReplicas : self.replicas)) <= 1 || self.cpName.contains('{replica:')"
                  message: needs a placeholder such as {replica:2}, because there can be more than one replica
                  fieldPath: .cpName
                - rule: "(has(self.maxReplicas) ? self.maxReplicas : (has(self.autoscaling) && self.autoscaling.maxReplicas > self.replicas ? self.autoscaling.maxReplicas : self.replicas)) <= (self.cpName.contains('{replica:1}') ? 10 : self.cpName.contains('{replica:2}') ? 100 : self.cpName.contains('{replica:1x}') ? 16 : self.cpName.contains('{replica:2x}') ? 256 : 1000)"
                  message: "its {replica} overflows at the largest replica count: widen it, or allow fewer replicas"
                  fieldPath: .cpName
                - rule: "(has(self.maxReplicas) ? self.maxReplicas : (has(self.autoscaling) && self.autoscaling.maxReplicas > self.replicas ? self.autoscaling.maxReplicas : self.replicas)) <= 1 || self.nodeId.contains('{replica:')"
                  message: needs a placeholder such as {replica:2}, because there can be more than one replica
                  fieldPath: .nodeId
                - rule: "(has(self.maxReplicas) ? self.maxReplicas : (has(self.autoscaling) && self.autoscaling.maxReplicas > self.replicas ? self.autoscaling.maxReplicas : self.replicas)) <= (self.nodeId.contains('{replica:1}') ? 10 : self.nodeId.contains('{replica:2}') ? 100 : self.nodeId.contains('{replica:1x}') ? 16 : self.nodeId.contains('{replica:2x}') ? 256 : 1000)"
                  message: "its {replica} overflows at the largest replica count: widen it, or allow fewer replicas"
                  fieldPath: .nodeId
                - rule: size(self.links) > 0 || (has(self.inboundLinks) && self.role != 'BranchExtender')
                  message: needs at least one link, unless the node has inboundLinks and is no BranchExtender
                  fieldPath: .links
                - rule: "!has(self.downstream) || (has(self.dlsw) && has(self.dlsw.inboundPeers))"
                  message: needs dlsw.inboundPeers, the routers that controllers call through
                  fieldPath: .downstream
                - rule: "!has(self.dlur) || self.role in ['EndNode', 'BranchExtender', 'NetworkNode']"
                  message: "has no effect in this role: it is for EndNode, BranchExtender, NetworkNode"
                  fieldPath: .dlur
                - rule: "!has(self.connectionNetwork) || self.role in ['EndNode', 'BranchExtender', 'NetworkNode']"
                  message: "has no effect in this role: it is for EndNode, BranchExtender, NetworkNode"
                  fieldPath: .connectionNetwork
                - rule: "!has(self.preferredServers) || self.role in ['EndNode', 'BranchExtender']"
                  message: "has no effect in this role: it is for EndNode, BranchExtender"
                  fieldPath: .preferredServers
                - rule: "!has(self.routeResistance) || self.role in ['NetworkNode']"
                  message: "has no effect in this role: it is for NetworkNode"
                  fieldPath: .routeResistance
              properties:
                replicas:
                  default: 1
                  description: How many gateways to run. Each is an SNA node of its own.
                  type: integer
                  minimum: 0
                  maximum: 256
                maxReplicas:
                  description: The largest replica count allowed. Templates must fit, and names must not clash, up to this count. Unset, it is the most of `replicas`, `autoscaling.maxReplicas` and 10, or 1 if `cpName` or `nodeId` has no {replica}.
                  type: integer
                  minimum: 1
                  maximum: 256
                netId:
                  type: string
                  maxLength: 8
                  pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                  description: The SNA network's name. Changing it restarts the gateways.
                cpName:
                  type: string
                  maxLength: 48
                  pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica):[1-8]x?\})*$
                  x-kubernetes-validations:
                    - rule: "!self.matches('replica.*replica|pu.*pu|address.*address')"
                      message: may hold each placeholder only once
                    - rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]')) + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]')) + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]')) + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]')) <= 8
                      message: is longer than 8 characters once its placeholders are filled in
                  description: Each replica's control point name. Changing it restarts the gateways.
                nodeId:
                  type: string
                  maxLength: 48
                  pattern: ^([0-9A-F]|\{(replica):[1-8]x?\})+$
                  x-kubernetes-validations:
                    - rule: "!self.matches('replica.*replica|pu.*pu|address.*address')"
                      message: may hold each placeholder only once
                    - rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]')) + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]')) + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]')) + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]')) == 8
                      message: must be exactly 8 hex digits once its placeholders are filled in
                  description: Each replica's IDBLK and IDNUM. Changing it restarts the gateways.
                role:
                  default: EndNode
                  description: An EndNode asks a network node server for routes. A LenNode has no server, and relies on `locations`. A BranchExtender is an end node on its `links` and a network node on its `inboundLinks`. A NetworkNode routes for others. Changing it restarts the gateways.
                  type: string
                  enum:
                    - EndNode
                    - LenNode
                    - BranchExtender
                    - NetworkNode
                loadFactor:
                  default: 0
                  description: Added to its gateways' load, which runs from 0 to 100. A higher factor sends new clients elsewhere.
                  type: integer
                  minimum: -100
                  maximum: 100
                links:
                  default: []
                  description: The links that every replica starts, each to a different host.
                  maxItems: 16
                  type: array
                  x-kubernetes-validations:
                    - rule: self.all(a, self.exists_one(b, a.name == b.name))
                      message: two links may not share a name
                    - rule: self.all(a, !has(a.enterpriseExtender) || self.exists_one(b, has(b.enterpriseExtender) && a.enterpriseExtender.host.lowerAscii() == b.enterpriseExtender.host.lowerAscii()))
                      message: two links may not share a host
                  items:
                    type: object
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: has(self.enterpriseExtender) != has(self.dlsw)
                        message: needs enterpriseExtender or dlsw, and not both
                      - rule: "!has(self.dlsw) || !has(self.characteristics)"
                        message: has no effect on a dlsw link, which is in no APPN route
                        fieldPath: .characteristics
                    properties:
                      name:
                        type: string
                        maxLength: 8
                        pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                        description: The link's name, unique within the node.
                      activation:
                        default: Startup
                        description: An OnDemand link starts when a pool with a PU on it has no other free LU. An Operator link starts only by `snafleet start link`, or for a HotStandby that lists it.
                        type: string
                        enum:
                          - Startup
                          - OnDemand
                          - Operator
                      idleSeconds:
                        default: 300
                        description: An OnDemand link stops after this long with none of its LUs in use.
                        type: integer
                        minimum: 1
                        maximum: 86400
                      enterpriseExtender:
                        description: HPR over UDP ports 12000 to 12004. Give this or `dlsw`.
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
                            description: The partner's name, IPv4 address or IPv6 address. A name is resolved again at every retry. `hub-0.hub-gateways` is replica 0 of the SnaNode `hub` in this domain.
                          livenessSeconds:
                            default: 10
                            description: How long the link may be silent before it is tested.
                            type: integer
                            minimum: 1
                            maximum: 3600
                          retrySeconds:
                            default: 15
                            description: How long to wait for an answer before asking again.
                            type: integer
                            minimum: 1
                            maximum: 3600
                          retries:
                            default: 3
                            description: How often to ask again before the link counts as down.
                            type: integer
                            minimum: 0
                            maximum: 255
                          maxBtuSize:
                            default: 1461
                            description: The largest frame to send or receive, in bytes.
                            type: integer
                            minimum: 768
                            maximum: 8972
                      dlsw:
                        description: DLSw over TCP port 2065, to a router by the host. A PU on it is direct.
                        type: object
                        required:
                          - peers
                          - remoteMac
                        properties:
                          peers:
                            minItems: 1
                            maxItems: 8
                            type: array
                            description: The routers' names or addresses. All are kept connected, and the first to find `remoteMac` is used.
                            items:
                              type: string
                              maxLength: 253
                              x-kubernetes-validations:
                                - rule: self.matches('^(([A-Za-z0-9][-A-Za-z0-9]*[.])*[A-Za-z][-A-Za-z0-9]*[.]?|((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$')
                                  message: must be a host name, an IPv4 address or an IPv6 address, with no port
                          remoteMac:
                            type: string
                            maxLength: 12
                            pattern: ^[0-7][0-9A-F]{11}$
                            description: The MAC address of the host's adapter, in Token-Ring order, as in "400037450001".
                          remoteSap:
                            default: 4
                            description: The SAP that VTAM answers at on that adapter.
                            type: integer
                            minimum: 2
                            maximum: 254
                            x-kubernetes-validations:
                              - rule: self % 2 == 0
                                message: must be even
                          localMacPrefix:
                            default: "4000"
                            description: Each PU calls from SAP 4 of a MAC address that is this and then its node id.
                            type: string
                            maxLength: 4
                            pattern: ^[0-7][0-9A-F]{3}$
                          maxBtuSize:
                            default: 1033
                            description: The largest frame to send, in bytes, as VTAM's MAXDATA.
                            type: integer
                            minimum: 265
                            maximum: 8192
                          lu62:
                            default: false
                            description: Each gateway also calls as a LEN node, for its LU 6.2 sessions.
                            type: boolean
                      characteristics:
                        description: What a class of service weighs when a route is chosen.
                        type: object
                        properties:
                          capacityKbps:
                            default: 100000
                            description: The link's speed, in kilobits a second.
                            type: integer
                            minimum: 1
                            maximum: 100000000
                          costPerByte:
                            default: 0
                            description: The relative cost of sending over it.
                            type: integer
                            minimum: 0
                            maximum: 255
                          costPerConnectTime:
                            default: 0
                            description: The relative cost of keeping it up.
                            type: integer
                            minimum: 0
                            maximum: 255
                          propagation:
                            default: Terrestrial
                            description: How long a signal takes to cross it.
                            type: string
                            enum:
                              - Negligible
                              - Terrestrial
                              - PacketSwitched
                              - Satellite
                          secure:
                            default: false
                            description: "Only secure links carry #INTERSC and #BATCHSC."
                            type: boolean
                inboundLinks:
                  description: Lets other nodes start links to the gateways. Unset, none may.
                  type: object
                  required:
                    - from
                  properties:
                    from:
                      minItems: 1
                      maxItems: 64
                      type: array
                      description: The addresses and CIDR ranges that may call. Any other gets no answer.
                      items:
                        type: string
                        maxLength: 49
                        pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                    cpNames:
                      description: The CPs that may call, as NETID.NAME, with * for any characters and ? for one. Unset, any may.
                      minItems: 1
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        maxLength: 17
                        pattern: ^[A-Z0-9@#$*?]{1,8}\.[A-Z0-9@#$*?]{1,8}$
                    maxLinks:
                      default: 256
                      description: The most that each gateway accepts. Lowering it ends none.
                      type: integer
                      minimum: 1
                      maximum: 4000
                    enterpriseExtender:
                      description: The timers and frame size of each such link.
                      default: {}
                      type: object
                      properties:
                        livenessSeconds:
                          default: 10
                          description: How long the link may be silent before it is tested.
                          type: integer
                          minimum: 1
                          maximum: 3600
                        retrySeconds:
                          default: 15
                          description: How long to wait for an answer before asking again.
                          type: integer
                          minimum: 1
                          maximum: 3600
                        retries:
                          default: 3
                          description: How often to ask again before the link counts as down.
                          type: integer
                          minimum: 0
                          maximum: 255
                        maxBtuSize:
                          default: 1461
                          description: The largest frame to send or receive, in bytes.
                          type: integer
                          minimum: 768
                          maximum: 8972
                    characteristics:
                      description: What a class of service weighs when a route is chosen.
                      type: object
                      properties:
                        capacityKbps:
                          default: 100000
                          description: The link's speed, in kilobits a second.
                          type: integer
                          minimum: 1
                          maximum: 100000000
                        costPerByte:
                          default: 0
                          description: The relative cost of sending over it.
                          type: integer
                          minimum: 0
                          maximum: 255
                        costPerConnectTime:
                          default: 0
                          description: The relative cost of keeping it up.
                          type: integer
                          minimum: 0
                          maximum: 255
                        propagation:
                          default: Terrestrial
                          description: How long a signal takes to cross it.
                          type: string
                          enum:
                            - Negligible
                            - Terrestrial
                            - PacketSwitched
                            - Satellite
                        secure:
                          default: false
                          description: "Only secure links carry #INTERSC and #BATCHSC."
                          type: boolean
                dlsw:
                  description: What all DLSw peers share, and which may connect without a link.
                  type: object
                  properties:
                    inboundPeers:
                      description: The addresses and CIDR ranges that may connect, besides the peers of `links`. Unset, none may.
                      minItems: 1
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        maxLength: 49
                        pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                    maxInboundPeers:
                      default: 256
                      description: The most that each gateway accepts. Lowering it ends none.
                      type: integer
                      minimum: 1
                      maximum: 4000
                    tcpConnections:
                      default: 1
                      description: 1 gives up the second TCP connection if the peer will too. It applies to peers that connect later.
                      type: integer
                      minimum: 1
                      maximum: 2
                    keepaliveSeconds:
                      default: 30
                      description: How long a peer may be silent before it is tested. Three tests with no answer end it.
                      type: integer
                      minimum: 1
                      maximum: 3600
                    pacingWindow:
                      default: 20
                      description: How many frames a circuit is granted at a time. It applies to peers that connect later.
                      type: integer
                      minimum: 1
                      maximum: 2000
                connectionNetwork:
                  description: Lets sessions go straight to any other member, over links that are made when needed. Not on a LenNode.
                  type: object
                  required:
                    - name
                    - members
                  properties:
                    name:
                      type: string
                      maxLength: 17
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                      description: The virtual routing node that its members share, as NETID.NAME.
                    members:
                      minItems: 1
                      maxItems: 64
                      type: array
                      x-kubernetes-validations:
                        - rule: self.all(a, a.contains(':')) || self.all(a, !a.contains(':'))
                          message: must be all IPv4 or all IPv6
                      description: The addresses and CIDR ranges of its members. No other is called or answered through it.
                      items:
                        type: string
                        maxLength: 49
                        pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])(\/(3[0-2]|[12]?[0-9]))?|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*(\/[0-9]{1,3})?)$
                    enterpriseExtender:
                      description: The timers and frame size of each such link.
                      default: {}
                      type: object
                      properties:
                        livenessSeconds:
                          default: 10
                          description: How long the link may be silent before it is tested.
                          type: integer
                          minimum: 1
                          maximum: 3600
                        retrySeconds:
                          default: 15
                          description: How long to wait for an answer before asking again.
                          type: integer
                          minimum: 1
                          maximum: 3600
                        retries:
                          default: 3
                          description: How often to ask again before the link counts as down.
                          type: integer
                          minimum: 0
                          maximum: 255
                        maxBtuSize:
                          default: 1461
                          description: The largest frame to send or receive, in bytes.
                          type: integer
                          minimum: 768
                          maximum: 8972
                    characteristics:
                      description: What a class of service weighs when a route is chosen.
                      type: object
                      properties:
                        capacityKbps:
                          default: 100000
                          description: The link's speed, in kilobits a second.
                          type: integer
                          minimum: 1
                          maximum: 100000000
                        costPerByte:
                          default: 0
                          description: The relative cost of sending over it.
                          type: integer
                          minimum: 0
                          maximum: 255
                        costPerConnectTime:
                          default: 0
                          description: The relative cost of keeping it up.
                          type: integer
                          minimum: 0
                          maximum: 255
                        propagation:
                          default: Terrestrial
                          description: How long a signal takes to cross it.
                          type: string
                          enum:
                            - Negligible
                            - Terrestrial
                            - PacketSwitched
                            - Satellite
                        secure:
                          default: false
                          description: "Only secure links carry #INTERSC and #BATCHSC."
                          type: boolean
                preferredServers:
                  description: The network node servers of an EndNode or BranchExtender, best first, as NETID.NAME. It returns to a better one when that is back, and uses an unlisted one last.
                  minItems: 1
                  maxItems: 16
                  type: array
                  items:
                    type: string
                    maxLength: 17
                    pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                locations:
                  description: "LUs that no search can find: a LenNode's partners, or the LUs of a LEN neighbour."
                  maxItems: 256
                  type: array
                  items:
                    type: object
                    required:
                      - lu
                      - cp
                    properties:
                      lu:
                        type: string
                        maxLength: 18
                        pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.([A-Z@#$][A-Z0-9@#$]{0,7}\*?|\*)$
                        description: An LU as NETID.NAME, or the start of such a name and then *.
                      cp:
                        type: string
                        maxLength: 17
                        pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                        description: The adjacent node that owns it or leads to it, as NETID.NAME.
                routeResistance:
                  description: How unwilling a NetworkNode is to carry others' sessions. Unset, it is 128.
                  type: integer
                  minimum: 0
                  maximum: 255
                pathSwitchSeconds:
                  description: How long an RTP connection of each priority looks for a new path before its sessions end.
                  default: {}
                  type: object
                  properties:
                    low:
                      default: 480
                      description: "For #BATCH and #BATCHSC."
                      type: integer
                      minimum: 1
                      maximum: 65535
                    medium:
                      default: 240
                      description: "For #CONNECT."
                      type: integer
                      minimum: 1
                      maximum: 65535
                    high:
                      default: 120
                      description: "For #INTER and #INTERSC."
                      type: integer
                      minimum: 1
                      maximum: 65535
                    network:
                      default: 60
                      description: For CP-CP sessions and the DLUR pipe.
                      type: integer
                      minimum: 1
                      maximum: 65535
                downstream:
                  description: Controllers that call the gateways through the routers of `dlsw.inboundPeers`.
                  type: object
                  required:
                    - mac
                  x-kubernetes-validations:
                    - rule: has(self.controllers) || has(self.template)
                      message: is required, unless there is a template
                      fieldPath: .controllers
                  properties:
                    mac:
                      type: string
                      maxLength: 12
                      pattern: ^[0-7][0-9A-F]{11}$
                      description: The MAC address that controllers call, on any SAP. Every gateway of the node answers for it.
                    controllers:
                      description: The controllers that are known by their node ids.
                      minItems: 1
                      maxItems: 1024
                      type: array
                      items:
                        type: object
                        required:
                          - name
                          - nodeId
                        x-kubernetes-validations:
                          - rule: has(self.lus) == (self.mode == 'Concentrate')
                            message: is required in mode Concentrate, and has no effect in any other
                            fieldPath: .lus
                        properties:
                          name:
                            type: string
                            maxLength: 8
                            pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                            description: Its name in logs, listings and a Lu0Bridge.
                          nodeId:
                            type: string
                            maxLength: 8
                            pattern: ^[0-9A-F]{8}$
                            description: The IDBLK and IDNUM in its XID.
                          mac:
                            description: The MAC address that it must call from. Unset, any will do.
                            type: string
                            maxLength: 12
                            pattern: ^[0-7][0-9A-F]{11}$
                          mode:
                            default: Concentrate
                            description: Concentrate maps its LUs to the gateway's own. Passthrough shows it to the host as itself, through DLUR. Bridge leaves its LUs to a Lu0Bridge.
                            type: string
                            enum:
                              - Concentrate
                              - Passthrough
                              - Bridge
                          maxBtuSize:
                            default: 521
                            description: The largest frame that it takes, as VTAM's MAXDATA. A smaller size in its XID outranks this.
                            type: integer
                            minimum: 265
                            maximum: 4105
                          lus:
                            description: Its LUs, and the host LUs that they get.
                            minItems: 1
                            maxItems: 64
                            type: array
                            items:
                              type: object
                              required:
                                - addresses
                              x-kubernetes-validations:
                                - rule: has(self.pool) != has(self.lu)
                                  message: give pool or lu, and not both
                                  fieldPath: .pool
                              properties:
                                addresses:
                                  description: The controller's own LU addresses, as in 2 or "2-9".
                                  minimum: 1
                                  maximum: 255
                                  maxLength: 100
                                  pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?(, ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)*$
                                  x-kubernetes-int-or-string: true
                                pool:
                                  type: string
                                  maxLength: 63
                                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                  description: The LuPool that lends a host LU to each while it is switched on.
                                lu:
                                  description: The host LU of this one address, which no other controller is given.
                                  type: string
                                  maxLength: 8
                                  pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                    template:
                      description: What any other caller gets. Unset, it is refused.
                      type: object
                      x-kubernetes-validations:
                        - rule: has(self.lus) == (self.mode == 'Concentrate')
                          message: is required in mode Concentrate, and has no effect in any other
                          fieldPath: .lus
                      properties:
                        mode:
                          default: Concentrate
                          description: Concentrate maps its LUs to the gateway's own. Passthrough shows it to the host as itself, through DLUR.
                          type: string
                          enum:
                            - Concentrate
                            - Passthrough
                        maxBtuSize:
                          default: 521
                          description: The largest frame that it takes, as VTAM's MAXDATA. A smaller size in its XID outranks this.
                          type: integer
                          minimum: 265
                          maximum: 4105
                        lus:
                          description: Each one's LUs, and the pools that they draw on.
                          minItems: 1
                          maxItems: 64
                          type: array
                          items:
                            type: object
                            required:
                              - addresses
                              - pool
                            properties:
                              addresses:
                                description: The controller's own LU addresses, as in 2 or "2-9".
                                minimum: 1
                                maximum: 255
                                maxLength: 100
                                pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?(, ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)*$
                                x-kubernetes-int-or-string: true
                              pool:
                                type: string
                                maxLength: 63
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                description: The LuPool that lends a host LU to each while it is switched on.
                        maxControllers:
                          default: 256
                          description: How many each gateway takes at once.
                          type: integer
                          minimum: 1
                          maximum: 1024
                dlur:
                  description: The dependent LU requester. Without it, each PU must be direct or name its own `dlurServer`. Not on a LenNode.
                  type: object
                  required:
                    - server
                  x-kubernetes-validations:
                    - rule: "!has(self.backupServer) || self.backupServer != self.server"
                      message: must differ from server
                      fieldPath: .backupServer
                  properties:
                    server:
                      type: string
                      maxLength: 17
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                      description: The VTAM that owns the node's PUs, as NETID.NAME.
                    backupServer:
                      description: The VTAM that takes over the PUs of `server` while that is lost.
                      type: string
                      maxLength: 17
                      pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                    giveBack:
                      default: true
                      description: Whether PUs return to `server` when it is back.
                      type: boolean
                    ans:
                      description: The ANS of the host's PUs. Stop ends their LU-LU sessions when the pipe is lost. Unset, Continue.
                      type: string
                      enum:
                        - Continue
                        - Stop
                autoscaling:
                  description: Sizes the fleet by its sessions. `replicas` is then neither read nor written.
                  type: object
                  required:
                    - maxReplicas
                    - targetSessions
                  x-kubernetes-validations:
                    - rule: self.minReplicas <= self.maxReplicas
                      message: may not be more than autoscaling.maxReplicas
                      fieldPath: .minReplicas
                  properties:
                    minReplicas:
                      default: 1
                      description: The fewest gateways.
                      type: integer
                      minimum: 1
                      maximum: 256
                    maxReplicas:
                      type: integer
                      minimum: 1
                      maximum: 256
                      description: The most gateways. A rollout may run one more.
                    targetSessions:
                      type: integer
                      minimum: 1
                      maximum: 65535
                      description: The sessions that one gateway should carry.
                    freeLus:
                      default: 1
                      description: The LUs to keep free in each display pool that grows with the replicas.
                      type: integer
                      minimum: 1
                      maximum: 1000000
                    calmSeconds:
                      default: 300
                      description: How long demand must stay low before the fleet shrinks.
                      type: integer
                      minimum: 0
                      maximum: 86400
                drain:
                  description: For a scale-in, a rollout, an eviction, `snafleet drain` and the deletion of this node or of what it serves.
                  default: {}
                  type: object
                  properties:
                    deadlineSeconds:
                      default: 3600
                      description: How long users have to leave. Those that are left are then disconnected.
                      type: integer
                      minimum: 0
                      maximum: 86400
                rollout:
                  description: When pods are replaced, and how capacity is kept up meanwhile.
                  default: {}
                  type: object
                  properties:
                    surge:
                      default: true
                      description: Runs one more gateway while one is replaced, evicted or lost, if the largest replica count leaves room.
                      type: boolean
                    paused:
                      description: While true, no gateway is replaced, and one that drains for a rollout takes logons again.
                      type: boolean
                    window:
                      description: Outside these hours, a rollout is as if paused.
                      type: object
                      required:
                        - start
                        - end
                      properties:
                        days:
                          description: The days on which it opens. Unset, every day.
                          minItems: 1
                          maxItems: 7
                          type: array
                          items:
                            type: string
                            enum:
                              - Mon
                              - Tue
                              - Wed
                              - Thu
                              - Fri
                              - Sat
                              - Sun
                        start:
                          type: string
                          maxLength: 5
                          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9]$
                          description: When it opens, as HH:MM.
                        end:
                          type: string
                          maxLength: 5
                          pattern: ^([01][0-9]|2[0-3]):[0-5][0-9]$
                          description: When it closes, as HH:MM. A time that is not after `start` is on the next day.
                        timeZone:
                          default: UTC
                          description: An IANA time zone, such as Europe/Berlin.
                          type: string
                          minLength: 1
                          maxLength: 64
                disruptionBudget:
                  description: The fleet's PodDisruptionBudget.
                  default: {}
                  type: object
                  properties:
                    maxUnavailable:
                      default: 1
                      description: No ready gateway is evicted while this many are unready or stopping.
                      type: integer
                      minimum: 0
                      maximum: 256
                network:
                  description: How the pods reach the host. Changing it restarts the gateways.
                  default: {}
                  type: object
                  x-kubernetes-validations:
                    - rule: has(self.attachment) == (has(self.mode) && self.mode == 'Multus')
                      message: is needed in mode Multus, and has no effect in any other
                      fieldPath: .attachment
                    - rule: "!has(self.interface) || self.mode != 'Pod'"
                      message: has no effect in mode Pod
                      fieldPath: .interface
                  properties:
                    mode:
                      default: Pod
                      description: "Whose address the host sees: the pod's, its machine's, or that of a second interface of the pod."
                      type: string
                      enum:
                        - Pod
                        - HostNetwork
                        - Multus
                    attachment:
                      description: For Multus, the NetworkAttachmentDefinition, as NAME or NAMESPACE/NAME.
                      type: string
                      maxLength: 317
                      pattern: ^([a-z0-9][-a-z0-9]*\/)?[a-z0-9][-.a-z0-9]*$
                    interface:
                      description: The interface for Enterprise Extender and DLSw. Unset, it is sna0 with Multus, and any with HostNetwork.
                      type: string
                      pattern: ^[A-Za-z0-9][-_.A-Za-z0-9]{0,14}$
                pod:
                  description: Overrides for the pods. Changing them restarts the gateways.
                  type: object
                  x-kubernetes-validations:
                    - rule: "!has(self.volumeMounts) || self.volumeMounts.all(m, has(self.volumes) && self.volumes.exists(v, v.name == m.name))"
                      message: may name only volumes that are in pod.volumes
                      fieldPath: .volumeMounts
                    - rule: "!has(self.labels) || !('app.kubernetes.io/name' in self.labels || 'app.kubernetes.io/component' in self.labels || 'app.kubernetes.io/managed-by' in self.labels || 'snafleet.io/node' in self.labels)"
                      message: may not have app.kubernetes.io/name, app.kubernetes.io/component, app.kubernetes.io/managed-by, snafleet.io/node, by which the operator finds its pods
                      fieldPath: .labels
                  properties:
                    image:
                      description: In place of the image that the chart gives all gateways.
                      type: string
                      maxLength: 512
                      pattern: ^[A-Za-z0-9][-A-Za-z0-9._:/@]*$
                    labels:
                      description: Added to each pod.
                      type: object
                      additionalProperties:
                        type: string
                    annotations:
                      description: Added to each pod.
                      type: object
                      additionalProperties:
                        type: string
                    resources:
                      description: In place of requests for 100m of CPU and 160Mi of memory, with no limits.
                      type: object
                      properties:
                        requests:
                          description: As in a container.
                          type: object
                          additionalProperties:
                            minimum: -9007199254740991
                            maximum: 9007199254740991
                            pattern: ^[0-9]+([.][0-9]+)?(m|[kMGTPE]|[KMGTPE]i)?$
                            x-kubernetes-int-or-string: true
                        limits:
                          description: As in a container.
                          type: object
                          additionalProperties:
                            minimum: -9007199254740991
                            maximum: 9007199254740991
                            pattern: ^[0-9]+([.][0-9]+)?(m|[kMGTPE]|[KMGTPE]i)?$
                            x-kubernetes-int-or-string: true
                    nodeSelector:
                      description: As in a pod.
                      type: object
                      additionalProperties:
                        type: string
                    tolerations:
                      description: As in a pod.
                      maxItems: 32
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            description: The taint's key. Unset, any.
                            type: string
                            maxLength: 317
                          operator:
                            description: Unset, Equal.
                            type: string
                            enum:
                              - Equal
                              - Exists
                          value:
                            description: The taint's value.
                            type: string
                            maxLength: 63
                          effect:
                            description: Unset, any.
                            type: string
                            enum:
                              - NoSchedule
                              - PreferNoSchedule
                              - NoExecute
                          tolerationSeconds:
                            description: How long a NoExecute taint is borne.
                            type: integer
                    affinity:
                      description: As in a pod. The API server checks it.
                      x-kubernetes-preserve-unknown-fields: true
                      type: object
                    priorityClassName:
                      description: As in a pod.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    spread:
                      description: In place of an even spread over machines and zones, where that can be had.
                      maxItems: 8
                      type: array
                      items:
                        type: object
                        required:
                          - topologyKey
                        properties:
                          topologyKey:
                            type: string
                            minLength: 1
                            maxLength: 317
                            description: The label of machines over whose values the pods are spread.
                          required:
                            default: false
                            description: A pod waits, rather than make the spread uneven.
                            type: boolean
                    securityContext:
                      description: Each field replaces the operator's. Unset, the user and the groups follow the chart's `userIds`.
                      type: object
                      properties:
                        runAsUser:
                          description: As in a pod.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        runAsGroup:
                          description: As in a pod.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        runAsNonRoot:
                          description: As in a pod.
                          type: boolean
                        seLinuxOptions:
                          description: As in a pod.
                          x-kubernetes-preserve-unknown-fields: true
                          type: object
                        seccompProfile:
                          description: As in a pod.
                          x-kubernetes-preserve-unknown-fields: true
                          type: object
                        appArmorProfile:
                          description: As in a pod. It needs Kubernetes 1.30.
                          x-kubernetes-preserve-unknown-fields: true
                          type: object
                        fsGroup:
                          description: As in a pod.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        fsGroupChangePolicy:
                          description: As in a pod.
                          type: string
                          enum:
                            - Always
                            - OnRootMismatch
                        supplementalGroups:
                          description: As in a pod.
                          maxItems: 64
                          type: array
                          items:
                            type: integer
                            minimum: 0
                            maximum: 2147483647
                        supplementalGroupsPolicy:
                          description: As in a pod. It needs Kubernetes 1.33.
                          type: string
                          enum:
                            - Merge
                            - Strict
                        sysctls:
                          description: As in a pod.
                          maxItems: 32
                          type: array
                          items:
                            type: object
                            required:
                              - name
                              - value
                            properties:
                              name:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: The setting.
                              value:
                                type: string
                                minLength: 1
                                maxLength: 253
                                description: Its value.
                    containerSecurityContext:
                      description: The same for the gateway's container.
                      type: object
                      properties:
                        runAsUser:
                          description: As in a container.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        runAsGroup:
                          description: As in a container.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        runAsNonRoot:
                          description: As in a container.
                          type: boolean
                        seLinuxOptions:
                          description: As in a container.
                          x-kubernetes-preserve-unknown-fields: true
                          type: object
                        seccompProfile:
                          description: As in a container.
                          x-kubernetes-preserve-unknown-fields: true
                          type: object
                        appArmorProfile:
                          description: As in a container. It needs Kubernetes 1.30.
                          x-kubernetes-preserve-unknown-fields: true
                          type: object
                        allowPrivilegeEscalation:
                          description: Unset, false.
                          type: boolean
                        privileged:
                          description: A gateway has no need of it.
                          type: boolean
                        readOnlyRootFilesystem:
                          description: Unset, true.
                          type: boolean
                        capabilities:
                          description: As in a container.
                          type: object
                          properties:
                            add:
                              description: As in a container.
                              maxItems: 64
                              type: array
                              items:
                                type: string
                                minLength: 1
                                maxLength: 32
                            drop:
                              description: Unset, ALL.
                              maxItems: 64
                              type: array
                              items:
                                type: string
                                minLength: 1
                                maxLength: 32
                    env:
                      description: Added to the gateway's container.
                      maxItems: 64
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        x-kubernetes-validations:
                          - rule: "!(self.name in ['POD_UID', 'CP_IDENTITY', 'REPLICA'])"
                            message: "is the operator's own: choose any but POD_UID, CP_IDENTITY, REPLICA"
                            fieldPath: .name
                          - rule: "!has(self.value) || !has(self.valueFrom)"
                            message: give value or valueFrom, and not both
                            fieldPath: .valueFrom
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            pattern: ^[-._A-Za-z][-._A-Za-z0-9]*$
                            description: The variable.
                          value:
                            description: Whoever may read the SnaNode sees it.
                            type: string
                            maxLength: 4096
                          valueFrom:
                            description: As in a container. Use it for a secret.
                            x-kubernetes-preserve-unknown-fields: true
                            type: object
                    envFrom:
                      description: Added to the gateway's container.
                      maxItems: 16
                      type: array
                      items:
                        type: object
                        x-kubernetes-validations:
                          - rule: has(self.configMapRef) != has(self.secretRef)
                            message: give configMapRef or secretRef, and not both
                            fieldPath: .secretRef
                        properties:
                          prefix:
                            description: Goes before each name.
                            type: string
                            minLength: 1
                            maxLength: 253
                          configMapRef:
                            description: As in a container.
                            type: object
                            required:
                              - name
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                description: The ConfigMap.
                              optional:
                                description: The pod starts without it.
                                type: boolean
                          secretRef:
                            description: As in a container.
                            type: object
                            required:
                              - name
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                                description: The Secret.
                              optional:
                                description: The pod starts without it.
                                type: boolean
                    volumes:
                      description: Added to each pod.
                      maxItems: 32
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        x-kubernetes-validations:
                          - rule: "!(self.name in ['config', 'secret'])"
                            message: "is the operator's own: choose any but config, secret"
                            fieldPath: .name
                        x-kubernetes-preserve-unknown-fields: true
                        properties:
                          name:
                            type: string
                            maxLength: 63
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                            description: With its source beside it, as in a pod.
                    volumeMounts:
                      description: Added to the gateway's container.
                      maxItems: 32
                      type: array
                      items:
                        type: object
                        required:
                          - name
                          - mountPath
                        properties:
                          name:
                            type: string
                            maxLength: 63
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                            description: One of `pod.volumes`.
                          mountPath:
                            type: string
                            maxLength: 1024
                            pattern: ^\/[^:]*$
                            description: As in a container.
                          readOnly:
                            description: As in a container.
                            type: boolean
                          subPath:
                            description: As in a container.
                            type: string
                            minLength: 1
                            maxLength: 1024
                          subPathExpr:
                            description: As in a container.
                            type: string
                            minLength: 1
                            maxLength: 1024
                          mountPropagation:
                            description: As in a container.
                            type: string
                            enum:
                              - None
                              - HostToContainer
                              - Bidirectional
                    initContainers:
                      description: "As in a pod. One with `restartPolicy: Always` is a sidecar, which runs until the gateway has drained."
                      maxItems: 8
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        x-kubernetes-validations:
                          - rule: "!(self.name in ['gateway'])"
                            message: "is the operator's own: choose any but gateway"
                            fieldPath: .name
                        x-kubernetes-preserve-unknown-fields: true
                        properties:
                          name:
                            type: string
                            maxLength: 63
                            pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                            description: With its other fields beside it.
                    hostAliases:
                      description: Lines for the pod's /etc/hosts.
                      maxItems: 64
                      type: array
                      items:
                        type: object
                        required:
                          - ip
                          - hostnames
                        properties:
                          ip:
                            type: string
                            maxLength: 45
                            pattern: ^(((25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])[.]){3}(25[0-5]|(2[0-4]|1[0-9]|[1-9])?[0-9])|([0-9A-Fa-f]{0,4}:){2,8}[0-9A-Fa-f.]*)$
                            description: The address.
                          hostnames:
                            minItems: 1
                            maxItems: 32
                            type: array
                            description: Its names, which a link's `host` may use.
                            items:
                              type: string
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    dnsConfig:
                      description: As in a pod. It adds to the cluster's DNS, by which gateways find the managers.
                      x-kubernetes-preserve-unknown-fields: true
                      type: object
                    runtimeClassName:
                      description: As in a pod.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                    schedulerName:
                      description: As in a pod.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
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
                managers:
                  description: The domain's managers, as the leader last saw them.
                  type: object
                  required:
                    - configured
                    - inContact
                    - quorum
                  properties:
                    configured:
                      type: integer
                      minimum: -2147483648
                      maximum: 2147483647
                      description: The operator's replica count.
                    inContact:
                      type: integer
                      minimum: -2147483648
                      maximum: 2147483647
                      description: The leader, and the replicas that answer it.
                    quorum:
                      type: boolean
                      description: More than half are in contact, so PUs can be placed and taken over.
                    leader:
                      description: The pod that leads.
                      type: string
                replicas:
                  description: Gateways that are running.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                readyReplicas:
                  description: Gateways that have reached the host.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                desiredReplicas:
                  description: What `replicas` or autoscaling calls for.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                sessions:
                  description: LUs in use and conversations in progress, over all gateways.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                draining:
                  description: What drains, and who is left.
                  maxItems: 32
                  type: array
                  items:
                    type: object
                    required:
                      - reason
                      - since
                      - deadline
                      - sessions
                      - users
                      - pus
                    properties:
                      gateway:
                        description: The gateway that drains.
                        type: string
                      pool:
                        description: Or the LuPool that was removed, or whose PUs or LUs were redefined.
                        type: string
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                      link:
                        description: Or the link that was removed or replaced.
                        type: string
                      dlus:
                        description: Or the former DLUS, to which controllers are still passed through.
                        type: string
                      edit:
                        description: With the reason Edit, the resources and fields that were edited.
                        type: string
                      reason:
                        type: string
                        enum:
                          - Order
                          - ScaleIn
                          - Rollout
                          - Eviction
                          - PoolRemoved
                          - Edit
                        description: Why. An Order is `snafleet drain`.
                      since:
                        type: string
                        format: date-time
                        description: When it began.
                      deadline:
                        type: string
                        format: date-time
                        description: When the sessions that are left end.
                      sessions:
                        type: integer
                        minimum: -2147483648
                        maximum: 2147483647
                        description: Those that are left, with the ones that it passes on to other gateways.
                      users:
                        maxItems: 10
                        type: array
                        description: The first of them, by LU and client address.
                        items:
                          type: string
                      pus:
                        maxItems: 10
                        type: array
                        description: The first of the PUs that exist once, and have yet to move.
                        items:
                          type: string
                lingering:
                  description: Extra gateways that are no longer needed, and stay until they are empty.
                  maxItems: 32
                  type: array
                  items:
                    type: object
                    required:
                      - sessions
                      - users
                      - pus
                      - gateway
                      - since
                    properties:
                      sessions:
                        type: integer
                        minimum: -2147483648
                        maximum: 2147483647
                        description: Those that are left, with the ones that it passes on to other gateways.
                      users:
                        maxItems: 10
                        type: array
                        description: The first of them, by LU and client address.
                        items:
                          type: string
                      pus:
                        maxItems: 10
                        type: array
                        description: The first of the PUs that exist once, and have yet to move.
                        items:
                          type: string
                      gateway:
                        type: string
                        description: The extra gateway.
                      since:
                        type: string
                        format: date-time
                        description: When it was no longer needed.
                lost:
                  description: Gateways that are lost, and so get no clients.
                  maxItems: 32
                  type: array
                  items:
                    type: object
                    required:
                      - gateway
                      - since
                    properties:
                      gateway:
                        type: string
                        description: The gateway.
                      machine:
                        description: The Kubernetes node of its pod.
                        type: string
                      since:
                        type: string
                        format: date-time
                        description: When the managers judged it lost.
                selector:
                  description: The label selector of the node's pods, for autoscalers.
                  type: string
                links:
                  description: Links defined, over all replicas.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                linksUp:
                  description: Defined links that are up.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                inboundLinksUp:
                  description: Links that partners have started, and that are up.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                pus:
                  description: PUs defined, at the present replica count.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                pusActive:
                  description: PUs that the host has activated.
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

# Written by "make generate" from the schemas in crds/.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: hotstandbys.snafleet.io
spec:
  group: snafleet.io
  scope: Namespaced
  names:
    kind: HotStandby
    listKind: HotStandbyList
    plural: hotstandbys
    singular: hotstandby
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
        - name: Critical
          type: string
          jsonPath: .spec.critical
        - name: Backup
          type: string
          jsonPath: .spec.backup
        - name: PUs
          type: integer
          jsonPath: .status.pus
        - name: On-Backup
          type: integer
          jsonPath: .status.pusOnBackup
        - name: Leader
          type: string
          jsonPath: .status.managers.leader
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
          description: Says which node backs up which, for which pools, and which links the backup starts.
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
                  maxLength: 63
                  pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
            spec:
              description: What is wanted.
              type: object
              required:
                - critical
                - backup
              x-kubernetes-validations:
                - rule: size(self.pools) > 0 || size(self.links) > 0
                  message: needs at least one pool, unless there are links to start
                  fieldPath: .pools
              properties:
                critical:
                  type: string
                  maxLength: 40
                  pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                  description: The SnaNode that is covered.
                backup:
                  type: string
                  maxLength: 40
                  pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                  description: The SnaNode that stands in. If it is `critical`, the replicas cover each other.
                pools:
                  default: []
                  description: LuPools of `critical`. Those of their PUs that exist once move to the backup.
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 63
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?([.][a-z0-9]([-a-z0-9]*[a-z0-9])?)*$
                links:
                  default: []
                  description: "`Operator` links of `backup`. It starts them, and so their PUs, when a critical gateway is lost."
                  maxItems: 16
                  type: array
                  items:
                    type: string
                    maxLength: 8
                    pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                detectionSeconds:
                  default: 6
                  description: How long a gateway must be silent before it is replaced. It fences itself after 80% of this.
                  type: integer
                  minimum: 3
                  maximum: 600
                failback:
                  default: Manual
                  description: Manual waits for `snafleet failback`. Either way, a PU goes back only when none of its LUs is in use.
                  type: string
                  enum:
                    - Manual
                    - Automatic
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
                pus:
                  description: PUs that it covers.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                pusOnBackup:
                  description: Covered PUs that are away from the gateway on which they belong.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                linksStarted:
                  description: Whether the backup is told to run its `links`.
                  type: boolean
                takeovers:
                  description: The latest moves, newest first.
                  maxItems: 8
                  type: array
                  items:
                    type: object
                    required:
                      - time
                      - epoch
                      - reason
                      - from
                      - to
                      - pus
                      - links
                      - voters
                    properties:
                      time:
                        type: string
                        format: date-time
                        description: When the leader decided.
                      epoch:
                        type: integer
                        description: Rises with every move.
                      reason:
                        type: string
                        enum:
                          - ContainerEnded
                          - LeaseExpired
                          - Fenced
                          - Stopped
                          - Switchover
                          - Failback
                          - Drain
                        description: Why it happened.
                      from:
                        type: string
                        description: The gateway that was lost or relieved, or the node whose links stop.
                      to:
                        type: string
                        description: The gateway that got the PUs, or the node that stands in by its links.
                      pus:
                        maxItems: 16
                        type: array
                        description: The first of the PUs that moved.
                        items:
                          type: string
                      links:
                        maxItems: 16
                        type: array
                        description: The links that were started, or that stop once idle.
                        items:
                          type: string
                      voters:
                        maxItems: 16
                        type: array
                        description: The managers that had lost the gateway. None are needed if it gave the PUs up itself.
                        items:
                          type: string
                      detectionMs:
                        description: How long the voters had not heard from the gateway.
                        type: integer
                      activationMs:
                        description: From the decision until the host had activated the PUs or links.
                        type: integer

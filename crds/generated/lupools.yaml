# Written by "make generate" from the schemas in crds/.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: lupools.snafleet.io
spec:
  group: snafleet.io
  scope: Namespaced
  names:
    kind: LuPool
    listKind: LuPoolList
    plural: lupools
    singular: lupool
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
        - name: Pool
          type: string
          jsonPath: .status.poolName
        - name: Node
          type: string
          jsonPath: .spec.node
        - name: Type
          type: string
          jsonPath: .spec.type
          priority: 1
        - name: PUs-Active
          type: integer
          jsonPath: .status.pusActive
        - name: Free
          type: integer
          jsonPath: .status.lusFree
        - name: In-Use
          type: integer
          jsonPath: .status.lusInUse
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
          description: A pool of display or printer LUs, with the PUs that carry them.
          type: object
          required:
            - spec
          x-kubernetes-validations:
            - rule: has(self.spec.poolName) || self.metadata.name.matches('^[a-z][a-z0-9]{0,7}$')
              message: is required, because metadata.name in upper case is not an SNA name of at most 8 letters and digits
              fieldPath: .spec.poolName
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
                - node
                - definition
                - pus
              x-kubernetes-validations:
                - rule: self.type != 'Printer' || self.pus.all(pu, !has(pu.partnerPrinters))
                  message: only a Display pool may have partnerPrinters
                  fieldPath: .pus
              properties:
                node:
                  type: string
                  maxLength: 40
                  pattern: ^[a-z]([-a-z0-9]*[a-z0-9])?$
                  description: The SnaNode whose gateways carry the PUs.
                poolName:
                  description: The name that clients ask for. Unset, it is `metadata.name` in upper case. LuPools with one name act as one pool, which may have both displays and printers.
                  type: string
                  maxLength: 8
                  pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                type:
                  default: Display
                  description: The kind of client that the LUs are for. Any takes a display or a printer.
                  type: string
                  enum:
                    - Display
                    - Printer
                    - Any
                definition:
                  type: string
                  enum:
                    - Static
                    - Dynamic
                  description: "Static: the host predefines the LUs. Dynamic: it creates each when first used (DDDLU)."
                byNameOnly:
                  default: false
                  description: Gives an LU only to a client that asks for that LU's own name.
                  type: boolean
                associateOnly:
                  description: Whether a display's printer is had only by ASSOCIATE. If false, it is also had by its own name and the pool's. Unset, true.
                  type: boolean
                reuseDelaySeconds:
                  default: 0
                  description: How long a released LU rests before its next use.
                  type: integer
                  minimum: 0
                  maximum: 86400
                lowFreePercent:
                  default: 10
                  description: With less than this share of the pool's LUs in service free, it has the LowOnLus condition. 0 is never.
                  type: integer
                  minimum: 0
                  maximum: 100
                pus:
                  minItems: 1
                  maxItems: 64
                  type: array
                  description: The PUs and their LUs. Two LuPools may share a PU on different addresses.
                  items:
                    type: object
                    required:
                      - name
                      - nodeId
                    x-kubernetes-validations:
                      - rule: has(self.addresses) || has(self.lus)
                        message: is required, unless the entry has lus
                        fieldPath: .addresses
                      - rule: "!has(self.lus) || !has(self.addresses)"
                        message: has no effect beside lus, which lists every LU. For more LUs on the PU, add another entry
                        fieldPath: .addresses
                      - rule: "!has(self.lus) || !has(self.luName)"
                        message: has no effect beside lus, which lists every LU. For more LUs on the PU, add another entry
                        fieldPath: .luName
                      - rule: "!has(self.lus) || !has(self.luSeed)"
                        message: has no effect beside lus, which lists every LU. For more LUs on the PU, add another entry
                        fieldPath: .luSeed
                      - rule: "!has(self.lus) || !has(self.retired)"
                        message: has no effect beside lus, which lists every LU. For more LUs on the PU, add another entry
                        fieldPath: .retired
                      - rule: "!has(self.lus) || !has(self.partnerPrinters)"
                        message: has no effect beside lus, which lists every LU. For more LUs on the PU, add another entry
                        fieldPath: .partnerPrinters
                      - rule: "!has(self.luName) || !has(self.luSeed)"
                        message: give luName or luSeed, not both
                        fieldPath: .luSeed
                      - rule: "!has(self.name) || self.count == 1 || self.name.contains('{pu:')"
                        message: needs a placeholder such as {pu:1}, because count is more than 1
                        fieldPath: .name
                      - rule: "!has(self.name) || self.count <= (self.name.contains('{pu:1}') ? 10 : self.name.contains('{pu:2}') ? 100 : self.name.contains('{pu:1x}') ? 16 : self.name.contains('{pu:2x}') ? 256 : 1000)"
                        message: "its {pu} overflows: widen it, or lower count"
                        fieldPath: .name
                      - rule: "!has(self.nodeId) || self.count == 1 || self.nodeId.contains('{pu:')"
                        message: needs a placeholder such as {pu:1}, because count is more than 1
                        fieldPath: .nodeId
                      - rule: "!has(self.nodeId) || self.count <= (self.nodeId.contains('{pu:1}') ? 10 : self.nodeId.contains('{pu:2}') ? 100 : self.nodeId.contains('{pu:1x}') ? 16 : self.nodeId.contains('{pu:2x}') ? 256 : 1000)"
                        message: "its {pu} overflows: widen it, or lower count"
                        fieldPath: .nodeId
                      - rule: "!has(self.luName) || self.count == 1 || self.luName.contains('{pu:')"
                        message: needs a placeholder such as {pu:1}, because count is more than 1
                        fieldPath: .luName
                      - rule: "!has(self.luName) || self.count <= (self.luName.contains('{pu:1}') ? 10 : self.luName.contains('{pu:2}') ? 100 : self.luName.contains('{pu:1x}') ? 16 : self.luName.contains('{pu:2x}') ? 256 : 1000)"
                        message: "its {pu} overflows: widen it, or lower count"
                        fieldPath: .luName
                      - rule: "!has(self.luSeed) || self.count == 1 || self.luSeed.contains('{pu:')"
                        message: needs a placeholder such as {pu:1}, because count is more than 1
                        fieldPath: .luSeed
                      - rule: "!has(self.luSeed) || self.count <= (self.luSeed.contains('{pu:1}') ? 10 : self.luSeed.contains('{pu:2}') ? 100 : self.luSeed.contains('{pu:1x}') ? 16 : self.luSeed.contains('{pu:2x}') ? 256 : 1000)"
                        message: "its {pu} overflows: widen it, or lower count"
                        fieldPath: .luSeed
                      - rule: "!has(self.partnerPrinters) || self.count == 1 || self.partnerPrinters.luName.contains('{pu:')"
                        message: needs a placeholder such as {pu:1}, because count is more than 1
                        fieldPath: .partnerPrinters.luName
                      - rule: "!has(self.partnerPrinters) || self.count <= (self.partnerPrinters.luName.contains('{pu:1}') ? 10 : self.partnerPrinters.luName.contains('{pu:2}') ? 100 : self.partnerPrinters.luName.contains('{pu:1x}') ? 16 : self.partnerPrinters.luName.contains('{pu:2x}') ? 256 : 1000)"
                        message: "its {pu} overflows: widen it, or lower count"
                        fieldPath: .partnerPrinters.luName
                      - rule: "!has(self.nodeId) || self.nodeId.contains('{replica:') == self.name.contains('{replica:')"
                        message: must hold {replica} if the PU's name does, and only then
                        fieldPath: .nodeId
                      - rule: "!has(self.luName) || self.luName.contains('{replica:') == self.name.contains('{replica:')"
                        message: must hold {replica} if the PU's name does, and only then
                        fieldPath: .luName
                      - rule: "!has(self.luSeed) || self.luSeed.contains('{replica:') == self.name.contains('{replica:')"
                        message: must hold {replica} if the PU's name does, and only then
                        fieldPath: .luSeed
                      - rule: "!has(self.partnerPrinters) || self.partnerPrinters.luName.contains('{replica:') == self.name.contains('{replica:')"
                        message: must hold {replica} if the PU's name does, and only then
                        fieldPath: .partnerPrinters.luName
                      - rule: "!has(self.luName) || !self.luName.matches('(address|position).*position|position.*address')"
                        message: may hold {position} only once, and not beside {address}
                        fieldPath: .luName
                      - rule: "!has(self.firstNumber) || (has(self.luName) && (self.luName.contains('{address:') || self.luName.contains('{position:')))"
                        message: has no effect unless luName has {address} or {position}
                        fieldPath: .firstNumber
                      - rule: "!has(self.partnerPrinters) || !self.partnerPrinters.luName.matches('(address|position).*position|position.*address')"
                        message: may hold {position} only once, and not beside {address}
                        fieldPath: .partnerPrinters.luName
                      - rule: "!has(self.partnerPrinters) || !has(self.partnerPrinters.firstNumber) || (has(self.partnerPrinters.luName) && (self.partnerPrinters.luName.contains('{address:') || self.partnerPrinters.luName.contains('{position:')))"
                        message: has no effect unless luName has {address} or {position}
                        fieldPath: .partnerPrinters.firstNumber
                    properties:
                      name:
                        type: string
                        maxLength: 48
                        pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica|pu):[1-8]x?\})*$
                        x-kubernetes-validations:
                          - rule: "!self.matches('replica.*replica|pu.*pu|address.*address')"
                            message: may hold each placeholder only once
                          - rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]')) + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]')) + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]')) + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]')) <= 8
                            message: is longer than 8 characters once its placeholders are filled in
                        description: The PU's name. With {replica}, every replica has its own; without, the PU exists once and is placed on one replica.
                      count:
                        default: 1
                        description: How many PUs this entry makes. {pu} counts them from 0.
                        type: integer
                        minimum: 1
                        maximum: 256
                      nodeId:
                        type: string
                        maxLength: 48
                        pattern: ^([0-9A-F]|\{(replica|pu):[1-8]x?\})+$
                        x-kubernetes-validations:
                          - rule: "!self.matches('replica.*replica|pu.*pu|address.*address')"
                            message: may hold each placeholder only once
                          - rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]')) + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]')) + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]')) + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]')) == 8
                            message: must be exactly 8 hex digits once its placeholders are filled in
                        description: The PU's IDBLK and IDNUM, by which the host knows it.
                      addresses:
                        description: The LUs' local addresses (LOCADDR) in rising order, as in 7, "1-20,30", or "1-199/2" for every second one. Give this or `lus`.
                        minimum: 1
                        maximum: 255
                        maxLength: 1000
                        pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?(, ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?)*$
                        x-kubernetes-int-or-string: true
                      luName:
                        description: The LUs' names, in which {position} counts the LUs and {address} follows their addresses. With neither this nor `luSeed`, a name is the first 6 characters of the PU's name and the address in 2 hex digits, which clashes if two PUs' names start with the same 6 characters.
                        type: string
                        maxLength: 48
                        pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica|pu|address|position):[1-8]x?\})*$
                        x-kubernetes-validations:
                          - rule: "!self.matches('replica.*replica|pu.*pu|address.*address')"
                            message: may hold each placeholder only once
                          - rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]')) + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]')) + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]')) + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]')) <= 8
                            message: is longer than 8 characters once its placeholders are filled in
                      firstNumber:
                        description: What {position} or {address} in `luName` gives at the first address, as 1 for TERM01 at address 2. Unset, {position} starts at 1, and {address} is the address.
                        type: integer
                        minimum: 0
                        maximum: 9999999
                      luSeed:
                        description: "The LUs' names as VTAM's LUSEED, in which ## stands for the address in hex, or ### for it in decimal."
                        type: string
                        maxLength: 48
                        pattern: ^[A-Z@$](#?([A-Z0-9@$]|\{(replica|pu):[1-8]x?\}))*###?(([A-Z0-9@$]|\{(replica|pu):[1-8]x?\})#?)*$
                        x-kubernetes-validations:
                          - rule: "!self.matches('replica.*replica|pu.*pu|address.*address')"
                            message: may hold each placeholder only once
                          - rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]')) + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]')) + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]')) + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]')) <= 8
                            message: is longer than 8 characters once its placeholders are filled in
                      retired:
                        description: Addresses whose displays or printers are no longer offered. The other LUs keep their names and printers.
                        minimum: 1
                        maximum: 255
                        maxLength: 1000
                        pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?(, ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?)*$
                        x-kubernetes-int-or-string: true
                      lus:
                        description: The LUs one by one, for names that follow no pattern. Give this or `addresses`.
                        minItems: 1
                        maxItems: 255
                        type: array
                        items:
                          type: object
                          required:
                            - address
                            - name
                          properties:
                            address:
                              type: integer
                              minimum: 1
                              maximum: 255
                              description: The LU's local address (LOCADDR).
                            name:
                              type: string
                              maxLength: 48
                              pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica|pu):[1-8]x?\})*$
                              description: The LU's name.
                            type:
                              description: The kind of client that the LU is for. Unset, the pool's `type`.
                              type: string
                              enum:
                                - Display
                                - Printer
                                - Any
                            printer:
                              description: The name of this display's printer, which is in the same list. Several displays may name one printer.
                              type: string
                              maxLength: 48
                              pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica|pu):[1-8]x?\})*$
                      link:
                        description: A link of the node. The PU is active only while that link is up. On a DLSw link it is direct, with no DLUR.
                        type: string
                        maxLength: 8
                        pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}$
                      puType:
                        description: "How a direct PU presents itself: by XID format 0 or 3. Unset, it is 2.0."
                        type: string
                        enum:
                          - "2.0"
                          - "2.1"
                      dlurServer:
                        description: The VTAM that owns this PU, in place of the node's `dlur.server`.
                        type: string
                        maxLength: 17
                        pattern: ^[A-Z@#$][A-Z0-9@#$]{0,7}\.[A-Z@#$][A-Z0-9@#$]{0,7}$
                      partnerPrinters:
                        description: The displays' printers, which a client gets by ASSOCIATE. They go with the displays in order.
                        type: object
                        required:
                          - addresses
                          - luName
                        properties:
                          addresses:
                            description: The printers' addresses, on the same PU. If they all lie within the entry's `addresses`, the displays have the rest.
                            minimum: 1
                            maximum: 255
                            maxLength: 1000
                            pattern: ^([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?(, ?([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(-([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5])(\/([1-9][0-9]?|1[0-9][0-9]|2[0-4][0-9]|25[0-5]))?)?)*$
                            x-kubernetes-int-or-string: true
                          luName:
                            type: string
                            maxLength: 48
                            pattern: ^[A-Z@#$]([A-Z0-9@#$]|\{(replica|pu|address|position):[1-8]x?\})*$
                            x-kubernetes-validations:
                              - rule: "!self.matches('replica.*replica|pu.*pu|address.*address')"
                                message: may hold each placeholder only once
                              - rule: size(self.findAll('[A-Z0-9@#$]')) + size(self.findAll(':[2-8]')) + size(self.findAll(':[3-8]')) + size(self.findAll(':[4-8]')) + size(self.findAll(':[5-8]')) + size(self.findAll(':[6-8]')) + size(self.findAll(':[7-8]')) + size(self.findAll(':[8-8]')) <= 8
                                message: is longer than 8 characters once its placeholders are filled in
                            description: The printers' names.
                          firstNumber:
                            description: What {position} or {address} in `luName` gives at the first address, as 1 for TERM01 at address 2. Unset, {position} starts at 1, and {address} is the address.
                            type: integer
                            minimum: 0
                            maximum: 9999999
                          displaysEach:
                            description: How many displays in a row share each printer. Unset, 1.
                            type: integer
                            minimum: 1
                            maximum: 254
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
                poolName:
                  description: The name in force that clients ask for.
                  type: string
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

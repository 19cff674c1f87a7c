apiVersion: v2
name: snafleet
description: An operator for fleets of SNA gateways, by which terminals, printers, programs and controllers reach VTAM over Enterprise Extender or DLSw
type: application
version: 0.2.0
appVersion: 0.2.0
# The lowest that the tests install on. With "-0", a vendor's suffix is admitted, as in v1.29.4-gke.100.
kubeVersion: ">=1.29.0-0"
keywords: [sna, tn3270, mainframe, operator]

# Prometheus rules, for targets with the labels job (snafleet-operator or snafleet-gateway), namespace and pod.
# The chart narrows each matcher of "any namespace" to its release, so keep them as they are spelled.
groups:
  - name: snafleet
    rules:
      - alert: SnafleetNoLeader
        expr: absent(snafleet_operator_leader{job="snafleet-operator",namespace!=""} == 1)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No operator replica leads.
          description: Sessions go on, but edits wait and a lost gateway is not taken over. Look at the pods of deployment/snafleet-operator.
      - alert: SnafleetNoQuorum
        expr: |-
          max by (namespace) (snafleet_manager_quorum{namespace!=""}) == 0
          and max by (namespace) (snafleet_manager_gateways{namespace!=""}) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The managers of {{ $labels.namespace }} have no quorum.
          description: No PU can be placed or taken over. More than half of the operator's replicas must reach each other on TCP 9093.
      - alert: SnafleetReconcileFailing
        expr: sum by (namespace) (increase(snafleet_operator_passes_total{job="snafleet-operator",namespace!="",outcome="failure"}[5m])) > 5
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The operator in {{ $labels.namespace }} keeps failing to write.
          description: The leader's log says what the API server refuses.
      - alert: SnafleetGatewayDown
        expr: up{job="snafleet-gateway",namespace!=""} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Gateway {{ $labels.namespace }}/{{ $labels.pod }} does not answer Prometheus.
          description: Describe the pod. If it runs, a NetworkPolicy may keep Prometheus from port 9090.
      - alert: SnafleetHostUnreachable
        expr: min by (namespace, name) (snafleet_resource_condition{namespace!="",kind="SnaNode",type="Ready",reason=~"LinkDown|ServerDown|DlurDown"}) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: A gateway of SnaNode {{ $labels.namespace }}/{{ $labels.name }} cannot reach the host.
          description: '"kubectl get snanode -o wide" names the gateway and the lowest layer that fails.'
      - alert: SnafleetResourceNotReady
        expr: min by (namespace, kind, name) (snafleet_resource_condition{namespace!="",type="Ready",reason!="Updating"}) == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.kind }} {{ $labels.namespace }}/{{ $labels.name }} is not ready."
          description: '"kubectl get snafleet -o wide" says why.'
      - alert: SnafleetRolloutSlow
        expr: min by (namespace, name) (snafleet_resource_condition{namespace!="",kind="SnaNode",type="Ready",reason="Updating"}) == 0
        for: 12h
        labels: { severity: warning }
        annotations:
          summary: SnaNode {{ $labels.namespace }}/{{ $labels.name }} has been replacing its pods for 12 hours.
          description: '"kubectl get snanode -o wide" says what it waits for.'
      - alert: SnafleetDegraded
        expr: max by (namespace, kind, name) (snafleet_resource_condition{namespace!="",type="Ready",reason="Degraded"}) == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.kind }} {{ $labels.namespace }}/{{ $labels.name }} serves, but not in full."
          description: '"kubectl get snafleet -o wide" says what it has lost.'
      - alert: SnafleetPoolLow
        expr: max by (namespace, name) (snafleet_resource_condition{namespace!="",type="LowOnLus"}) == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: LuPool {{ $labels.namespace }}/{{ $labels.name }} has fewer free LUs than its lowFreePercent.
          description: Add LUs or gateways before logons are refused.
      - alert: SnafleetLogonsRefused
        expr: sum by (namespace, listener, reason) (increase(snafleet_tn3270_refusals_total{namespace!="",reason=~"exhausted|unavailable|absent|unreachable"}[5m])) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Listener {{ $labels.namespace }}/{{ $labels.listener }} has no LU for clients that may have one.
          description: The reason is "{{ $labels.reason }}". A pool is full, or its PU or gateway is down.
      - alert: SnafleetSlowHost
        expr: histogram_quantile(0.95, sum by (namespace, listener, le) (rate(snafleet_tn3270_host_seconds_bucket{namespace!=""}[5m]))) > 2
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Users of {{ $labels.namespace }}/{{ $labels.listener }} wait over 2 s for one answer in twenty.
          description: This is the time from the gateway to the host's application and back.
      - alert: SnafleetDatagramsDropped
        expr: increase(snafleet_udp_drops_total{namespace!=""}[5m]) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: Gateway {{ $labels.namespace }}/{{ $labels.pod }} drops the host's datagrams.
          description: Its receive buffer overflows. Give it more CPU, or raise net.core.rmem_max on its machine.
      - alert: SnafleetCertificateExpiring
        expr: min by (namespace, resource, port, use) (snafleet_certificate_expiry_timestamp_seconds{namespace!=""}) - time() < 14 * 86400 > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.use }} certificate at port {{ $labels.port }} of {{ $labels.namespace }}/{{ $labels.resource }} expires within 14 days.
          description: Renew it in its Secret, which ends no session. "snafleet doctor" gives the date and the Secret.
      - alert: SnafleetCertificateExpired
        expr: min by (namespace, resource, port, use) (snafleet_certificate_expiry_timestamp_seconds{namespace!=""}) - time() <= 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The {{ $labels.use }} certificate at port {{ $labels.port }} of {{ $labels.namespace }}/{{ $labels.resource }} has expired.
          description: TLS handshakes that depend on it fail. Renew it in its Secret, which "snafleet doctor" names.
      - alert: SnafleetWarnings
        expr: sum by (namespace, kind, name, check) (snafleet_resource_warnings{namespace!="",check!~"certificate-expir.*"}) > 0
        for: 15m
        labels: { severity: info }
        annotations:
          summary: "{{ $labels.kind }} {{ $labels.namespace }}/{{ $labels.name }} has the warning {{ $labels.check }}."
          description: '"kubectl describe" gives the field and the cure. The annotation snafleet.io/ignore-warnings silences it.'

# What a leader recorded in format 1, with deletions that drain and in the middle of a key's rotation. Never edit it.
apiVersion: v1
kind: ConfigMap
metadata:
  namespace: bank
  name: snafleet-domain
  annotations:
    snafleet.io/digest: 0b4d35a10c75e718b38724552afdf381ac1fc64e4804bc23ac759f0761b23981
data:
  config.json: '{"format":1,"revision":2,"nodes":[{"name":"east","netId":"NETA","cpName":"EAST{replica:2}","nodeId":"05D100{replica:2}","role":"EndNode","links":[{"name":"HOSTA","activation":"Startup","idleSeconds":300,"enterpriseExtender":{"livenessSeconds":10,"retrySeconds":15,"retries":3,"maxBtuSize":1461,"host":"snafleet-simulator"}}],"loadFactor":0,"pathSwitchSeconds":{"low":480,"medium":240,"high":120,"network":60},"dlurServer":"NETA.VTAMA","dlurGiveBack":true,"replicas":[{"host":"east-0","port":9092},{"host":"east-1","port":9092}]}],"pools":[{"name":"tellers","poolName":"TELLERS","node":"east","type":"Display","definition":"Static","byNameOnly":false,"reuseDelaySeconds":0,"lowFreePercent":10,"pus":[{"addresses":[[1,20]],"luName":"TELLR{address:3}","name":"TELLERPU","count":1,"nodeId":"05D30001"}]}],"listeners":[{"name":"offices","nodes":["east"],"port":10024,"pools":["tellers"],"access":{"rules":[],"otherwise":"Allow"},"trustedProxies":[],"keepalive":{"mode":"TimingMark","intervalSeconds":1800,"timeoutSeconds":120},"idleTimeoutSeconds":0,"onUnbind":"Keep","takeover":{"enabled":true,"timeoutSeconds":5}},{"name":"branches","nodes":["east"],"port":10023,"pools":["tellers"],"access":{"rules":[],"otherwise":"Deny"},"trustedProxies":[],"keepalive":{"mode":"TimingMark","intervalSeconds":1800,"timeoutSeconds":120},"idleTimeoutSeconds":0,"onUnbind":"Keep","takeover":{"enabled":true,"timeoutSeconds":5}}],"placements":{"TELLERPU":{"node":"east","replica":0,"epoch":1}},"fleets":{"east":{"wanted":0,"size":2,"ceiling":10,"surging":false,"drainSeconds":3600,"drains":[]}},"deletions":[{"kind":"SnaNode","name":"east","spec":{"replicas":2,"netId":"NETA","cpName":"EAST{replica:2}","nodeId":"05D100{replica:2}","role":"EndNode","loadFactor":0,"links":[{"name":"HOSTA","activation":"Startup","idleSeconds":300,"enterpriseExtender":{"host":"snafleet-simulator","livenessSeconds":10,"retrySeconds":15,"retries":3,"maxBtuSize":1461}}],"pathSwitchSeconds":{"low":480,"medium":240,"high":120,"network":60},"dlur":{"server":"NETA.VTAMA","giveBack":true},"drain":{"deadlineSeconds":3600},"rollout":{"surge":true},"disruptionBudget":{"maxUnavailable":1},"network":{"mode":"Pod"}},"revision":2,"since":1772474400000,"ended":true},{"kind":"Tn3270Server","name":"branches","spec":{"nodes":["east"],"port":23,"pools":["tellers"],"service":{"type":"NodePort","nodePort":30023,"externalTrafficPolicy":"Local"},"keepalive":{"mode":"TimingMark","intervalSeconds":1800,"timeoutSeconds":120},"idleTimeoutSeconds":0,"onUnbind":"Keep","takeover":{"enabled":true,"timeoutSeconds":5}},"revision":2,"since":1772474400000,"successor":"offices","yieldsService":true}]}'
  in-force.json: '[{"resource":{"apiVersion":"snafleet.io/v1alpha1","kind":"LuPool","metadata":{"name":"tellers"},"spec":{"node":"east","type":"Display","definition":"Static","byNameOnly":false,"reuseDelaySeconds":0,"lowFreePercent":10,"pus":[{"name":"TELLERPU","count":1,"nodeId":"05D30001","addresses":"1-20","luName":"TELLR{address:3}"}]}},"since":1},{"resource":{"apiVersion":"snafleet.io/v1alpha1","kind":"SnaNode","metadata":{"name":"east"},"spec":{"replicas":0,"maxReplicas":10,"netId":"NETA","cpName":"EAST{replica:2}","nodeId":"05D100{replica:2}","role":"EndNode","loadFactor":0,"links":[{"name":"HOSTA","activation":"Startup","idleSeconds":300,"enterpriseExtender":{"host":"snafleet-simulator","livenessSeconds":10,"retrySeconds":15,"retries":3,"maxBtuSize":1461}}],"pathSwitchSeconds":{"low":480,"medium":240,"high":120,"network":60},"dlur":{"server":"NETA.VTAMA","giveBack":true},"drain":{"deadlineSeconds":3600},"rollout":{"surge":true},"disruptionBudget":{"maxUnavailable":1},"network":{"mode":"Pod"}}},"since":2},{"resource":{"apiVersion":"snafleet.io/v1alpha1","kind":"Tn3270Server","metadata":{"name":"offices"},"spec":{"nodes":["east"],"port":23,"pools":["tellers"],"service":{"type":"NodePort","nodePort":30023,"externalTrafficPolicy":"Local"},"keepalive":{"mode":"TimingMark","intervalSeconds":1800,"timeoutSeconds":120},"idleTimeoutSeconds":0,"onUnbind":"Keep","takeover":{"enabled":true,"timeoutSeconds":5}}},"since":2}]'
  uids: uid-0 uid-1
---
apiVersion: v1
kind: Secret
metadata:
  namespace: bank
  name: snafleet-domain
  annotations:
    snafleet.io/digest: 1c8733a3a06b473e60ef8f1d38c7fa8a45351a8a76c29d024c6f9b613d217597
data:
  key: dGhlIG5ldyBrZXk=
  credentials.json: eyJmb3JtYXQiOjEsInJldmlzaW9uIjoxLCJ0bHMiOnt9fQ==
  key.second: dGhlIG9sZCBrZXk=
  rotation.json: eyJyZXF1ZXN0IjoiMTc3MjQ3NDQwMCIsInN0ZXAiOiJTd2l0Y2hlZCJ9

apiVersion: v1
kind: Namespace
metadata:
  name: ballast
  labels: {pod-security.kubernetes.io/enforce: restricted}
---
# Nothing comes in but what the other policies allow.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: closed}
spec:
  podSelector: {}
  policyTypes: [Ingress]

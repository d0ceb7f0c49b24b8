# The gateway and the five services. The two patches beside this file fill in what their pods share.
apiVersion: apps/v1
kind: Deployment
metadata: {name: gateway}
spec:
  replicas: 2
  selector: {matchLabels: {app: gateway}}
  template:
    metadata: {labels: {app: gateway, tier: gateway}}
    spec:
      containers:
        - name: ballast
          args: [serve, --only, gateway]
          # It faces the public, so it has no service key, database or NATS.
          envFrom: [{configMapRef: {name: ballast}}]
          # Time for the cluster to stop sending it connections.
          lifecycle: {preStop: {sleep: {seconds: 5}}}
      volumes: [{name: tls, secret: {secretName: gateway-tls, defaultMode: 0440}}]
---
apiVersion: v1
kind: Service
metadata: {name: gateway}
spec:
  selector: {app: gateway}
  ports: [{name: https, port: 443, targetPort: https}, {name: grpc, port: 9090}]
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: ingestion, labels: {tier: service}}
spec:
  replicas: 2
  selector: {matchLabels: {app: ingestion}}
  template:
    metadata: {labels: {app: ingestion, tier: service}}
    spec:
      containers:
        - name: ballast
          args: [serve, --only, ingestion]
          env:
            - name: BALLAST_ADMIN_TOKEN
              valueFrom: {secretKeyRef: {name: ingestion, key: BALLAST_ADMIN_TOKEN}}
            - name: BALLAST_OIDC_CLIENT_SECRET
              valueFrom: {secretKeyRef: {name: ingestion, key: BALLAST_OIDC_CLIENT_SECRET, optional: true}}
---
# A service's name gives the address of every replica, so that calls, and not connections, are shared among them.
# That includes replicas that are not ready: while NATS is down none is, and they still take drops and answer reads.
apiVersion: v1
kind: Service
metadata: {name: ingestion}
spec: {clusterIP: None, publishNotReadyAddresses: true, selector: {app: ingestion}, ports: [{name: grpc, port: 9090}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: development, labels: {tier: service}}
spec:
  replicas: 2
  selector: {matchLabels: {app: development}}
  template:
    metadata: {labels: {app: development, tier: service}}
    spec: {containers: [{name: ballast, args: [serve, --only, development]}]}
---
apiVersion: v1
kind: Service
metadata: {name: development}
spec: {clusterIP: None, publishNotReadyAddresses: true, selector: {app: development}, ports: [{name: grpc, port: 9090}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: projection, labels: {tier: service}}
spec:
  replicas: 2
  selector: {matchLabels: {app: projection}}
  template:
    metadata: {labels: {app: projection, tier: service}}
    spec: {containers: [{name: ballast, args: [serve, --only, projection]}]}
---
apiVersion: v1
kind: Service
metadata: {name: projection}
spec: {clusterIP: None, publishNotReadyAddresses: true, selector: {app: projection}, ports: [{name: grpc, port: 9090}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: allocation, labels: {tier: service}}
spec:
  replicas: 2
  selector: {matchLabels: {app: allocation}}
  template:
    metadata: {labels: {app: allocation, tier: service}}
    spec: {containers: [{name: ballast, args: [serve, --only, allocation]}]}
---
apiVersion: v1
kind: Service
metadata: {name: allocation}
spec: {clusterIP: None, publishNotReadyAddresses: true, selector: {app: allocation}, ports: [{name: grpc, port: 9090}]}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: reporting, labels: {tier: service}}
spec:
  replicas: 2
  selector: {matchLabels: {app: reporting}}
  template:
    metadata: {labels: {app: reporting, tier: service}}
    spec: {containers: [{name: ballast, args: [serve, --only, reporting]}]}
---
apiVersion: v1
kind: Service
metadata: {name: reporting}
spec: {clusterIP: None, publishNotReadyAddresses: true, selector: {app: reporting}, ports: [{name: grpc, port: 9090}]}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: ballast}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector: {matchExpressions: [{key: tier, operator: In, values: [gateway, service]}]}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: gateway}
spec:
  podSelector: {matchLabels: {tier: gateway}}
  ingress: [{ports: [{port: 8080}, {port: 9090}]}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: services}
spec:
  podSelector: {matchLabels: {tier: service}}
  ingress:
    - from: [{podSelector: {matchExpressions: [{key: tier, operator: In, values: [gateway, service]}]}}]
      ports: [{port: 9090}]
    # Health and metrics.
    - from: [{namespaceSelector: {}}]
      ports: [{port: 8080}]

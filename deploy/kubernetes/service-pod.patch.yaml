# What the five services have and the gateway does not.
apiVersion: apps/v1
kind: Deployment
metadata: {name: each}
spec:
  template:
    spec:
      containers:
        - name: ballast
          envFrom: [{configMapRef: {name: ballast}}, {secretRef: {name: service}}]
      volumes: [{name: tls, secret: {secretName: service-tls, defaultMode: 0440}}]

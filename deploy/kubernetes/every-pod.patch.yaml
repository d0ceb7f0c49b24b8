# What the gateway and the five services share.
apiVersion: apps/v1
kind: Deployment
metadata: {name: each}
spec:
  # gRPC looks a name up at most every 30 seconds. At this pace callers learn of a new replica before the last old one goes.
  minReadySeconds: 35
  strategy: {rollingUpdate: {maxUnavailable: 0, maxSurge: 1}}
  template:
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Longer than serve's --drain.
      terminationGracePeriodSeconds: 40
      securityContext: {runAsNonRoot: true, runAsUser: 65532, runAsGroup: 65532, fsGroup: 65532, seccompProfile: {type: RuntimeDefault}}
      topologySpreadConstraints:
        - {maxSkew: 1, topologyKey: kubernetes.io/hostname, whenUnsatisfiable: ScheduleAnyway, matchLabelKeys: [app], labelSelector: {matchExpressions: [{key: tier, operator: Exists}]}}
      containers:
        - name: ballast
          image: ballast
          ports: [{name: https, containerPort: 8080}, {name: grpc, containerPort: 9090}]
          # Up to ten minutes for migrations, which run before it answers.
          startupProbe: {httpGet: {path: /healthz, port: https, scheme: HTTPS}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 300}
          livenessProbe: {httpGet: {path: /healthz, port: https, scheme: HTTPS}, timeoutSeconds: 5, failureThreshold: 6}
          readinessProbe: {httpGet: {path: /readyz, port: https, scheme: HTTPS}, periodSeconds: 5, timeoutSeconds: 5}
          resources:
            requests: {cpu: 100m, memory: 256Mi, ephemeral-storage: 1Gi}
            limits: {cpu: "2", memory: 2Gi, ephemeral-storage: 20Gi}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts: [{name: tls, mountPath: /run/tls, readOnly: true}, {name: tmp, mountPath: /tmp}]
      # Large uploads wait here.
      volumes: [{name: tmp, emptyDir: {}}]

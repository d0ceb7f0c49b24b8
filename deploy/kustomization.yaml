# The distributed set-up on Kubernetes. Run make-secrets.sh first; docs/deploy.md has the steps.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: ballast

# Name the image that you built and pushed.
images:
  - {name: ballast, newName: ballast, newTag: devel}

resources:
  - kubernetes/namespace.yaml
  - kubernetes/ballast.yaml
  - kubernetes/nats.yaml
  - kubernetes/postgres.yaml

patches:
  - path: kubernetes/every-pod.patch.yaml
    target: {kind: Deployment}
  - path: kubernetes/service-pod.patch.yaml
    target: {kind: Deployment, labelSelector: tier=service}

configMapGenerator:
  - {name: ballast, envs: [ballast.env]}
  - {name: nats, files: [nats.conf]}

secretGenerator:
  - {name: service, envs: [secrets/service.env]}
  - {name: ingestion, envs: [secrets/ingestion.env]}
  - {name: nats, envs: [secrets/nats.env]}
  - {name: postgres, envs: [secrets/postgres.env]}
  - {name: gateway-tls, files: [secrets/ca.pem, cert.pem=secrets/gateway.pem, key.pem=secrets/gateway.key]}
  - {name: service-tls, files: [secrets/ca.pem, cert.pem=secrets/service.pem, key.pem=secrets/service.key]}
  - {name: nats-tls, files: [secrets/ca.pem, cert.pem=secrets/nats.pem, key.pem=secrets/nats.key]}
  - {name: postgres-tls, files: [cert.pem=secrets/postgres.pem, key.pem=secrets/postgres.key]}

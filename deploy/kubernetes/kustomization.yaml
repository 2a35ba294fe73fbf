# Make the secrets first: calibrant access new --state deploy/kubernetes/secrets --advertise calibrant:7400
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - coordinator.yaml
  - workers.yaml
images:
  - name: calibrant
    newName: calibrant # the name that you pushed it under
    newTag: 0.1.0
secretGenerator:
  - name: calibrant-identity
    files: [secrets/identity.toml]
  - name: calibrant-access
    files: [secrets/access.toml]

apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - job.yaml
images:
  - name: calibrant
    newName: calibrant # the name that you pushed it under
    newTag: 0.1.0

# Needs the Secret dfm-database and the ConfigMap dfm-pipelines; see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
images:
  # Add newName: the place where you pushed the image.
  - name: dfm
    newTag: 0.1.0

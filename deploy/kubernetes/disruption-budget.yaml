apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: dfm
  labels:
    app.kubernetes.io/name: dfm
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: dfm

# Headless, for Prometheus to find each replica, also one that is not ready and has the most to report.
apiVersion: v1
kind: Service
metadata:
  name: dfm
  labels:
    app.kubernetes.io/name: dfm
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: dfm
  ports:
    - name: http
      port: 8080
      targetPort: http

apiVersion: apps/v1
kind: Deployment
metadata:
  name: dfm
  labels:
    app.kubernetes.io/name: dfm
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: dfm
  template:
    metadata:
      labels:
        app.kubernetes.io/name: dfm
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      # A Service named dfm would otherwise add variables that begin with DFM_.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        runAsGroup: 1654
        fsGroup: 1654
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: dfm
      containers:
        - name: worker
          image: dfm
          args: [worker, /pipelines]
          env:
            - name: DFM_DATABASE_FILE
              value: /secrets/database/address
            - name: DFM_PAGES
              value: "off"
          ports:
            - name: http
              containerPort: 8080
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          # Does not depend on the database, so that an outage restarts nothing.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {cpu: "2", memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: pipelines, mountPath: /pipelines, readOnly: true}
            - {name: database, mountPath: /secrets/database, readOnly: true}
            - {name: keys, mountPath: /secrets/keys, readOnly: true}
      volumes:
        - name: pipelines
          configMap:
            name: dfm-pipelines
        - name: database
          secret:
            secretName: dfm-database
            defaultMode: 288  # 0440
        - name: keys
          secret:
            secretName: dfm-keys
            defaultMode: 288
            optional: true

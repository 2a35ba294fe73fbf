apiVersion: apps/v1
kind: Deployment
metadata:
  name: calibrant-worker
spec:
  replicas: 4
  selector:
    matchLabels: { app: calibrant-worker }
  template:
    metadata:
      labels: { app: calibrant-worker }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: calibrant
          # A worker has no port to probe. It exits if it cannot reach its coordinator, and is then restarted.
          args: [worker, --access=/access/access.toml, --give-up=10m, --log-format=json]
          # It takes its thread count from the CPU limit.
          resources:
            requests: { cpu: "4", memory: 256Mi }
            limits: { cpu: "4" }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: access, mountPath: /access, readOnly: true }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - name: access
          secret: { secretName: calibrant-access, defaultMode: 288 } # 0440
        - name: scratch
          emptyDir: {}

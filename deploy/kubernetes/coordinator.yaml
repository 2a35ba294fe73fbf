apiVersion: v1
kind: Service
metadata:
  name: calibrant
spec:
  selector: { app: calibrant-coordinator }
  ports:
    - { name: grpc, port: 7400, targetPort: 7400 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: calibrant-coordinator
spec:
  serviceName: calibrant
  replicas: 1
  selector:
    matchLabels: { app: calibrant-coordinator }
  template:
    metadata:
      labels: { app: calibrant-coordinator }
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
        - name: coordinator
          image: calibrant
          args: [serve, --state=/state, "--listen=0.0.0.0:7400", --identity=/identity/identity.toml, --log-format=json]
          ports:
            - { name: grpc, containerPort: 7400 }
          # Kubernetes' own gRPC probe cannot speak TLS.
          startupProbe:
            exec: &health
              command: [/usr/local/bin/calibrant, health, --access=/state/access.toml, "--address=127.0.0.1:7400"]
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 120
          readinessProbe: { exec: *health, periodSeconds: 10, timeoutSeconds: 5 }
          livenessProbe: { exec: *health, periodSeconds: 30, timeoutSeconds: 10 }
          resources:
            requests: { cpu: "1", memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: state, mountPath: /state }
            - { name: identity, mountPath: /identity, readOnly: true }
      volumes:
        - name: identity
          secret: { secretName: calibrant-identity, defaultMode: 288 } # 0440
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }

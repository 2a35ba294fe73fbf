# In place of a coordinator: one step as an Indexed Job. It needs a ReadWriteMany claim that holds the study.
apiVersion: batch/v1
kind: Job
metadata:
  name: calibrant-shards
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  template:
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: shard
          image: calibrant
          args: [run, /study/study.toml, --out=/study/results, --only=psa, "--shard=$(JOB_COMPLETION_INDEX)+1/8"]
          resources:
            requests: { cpu: "4", memory: 256Mi }
            limits: { cpu: "4" }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: study, mountPath: /study }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - name: study
          persistentVolumeClaim: { claimName: calibrant-study }
        - name: scratch
          emptyDir: {}

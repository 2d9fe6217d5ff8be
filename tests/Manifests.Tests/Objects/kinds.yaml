# Objects that leave defaults out, and objects that spell them out or have empty values. The annotation holds "d"
# and the start of the content digest that `present` signed at commit ffc5a04.
{apiVersion: v1, kind: Service, metadata: {name: bare, annotations: {signed: df97f4d11090d047c}}, spec: {ports: [{port: 80}]}}
---
apiVersion: v1
kind: Service
metadata: {name: spelt, annotations: {signed: d2f78debd09242cf7}}
spec:
  type: LoadBalancer
  ports: [{port: 80, targetPort: 80, protocol: TCP, nodePort: 30080}]
  internalTrafficPolicy: Cluster
  externalTrafficPolicy: Cluster
  allocateLoadBalancerNodePorts: true
  publishNotReadyAddresses: false
  sessionAffinity: ClientIP
  externalIPs: []
---
apiVersion: v1
kind: Service
metadata: {name: headless, annotations: {signed: dc1b27e03d2ac705c}}
spec: {clusterIP: None, clusterIPs: [None], ipFamilies: [IPv4], ipFamilyPolicy: SingleStack, selector: {app: web}}
---
apiVersion: v1
kind: Pod
metadata:
  name: derived
  labels: {release: r7}
  annotations: {signed: db56a81879716bab0, container.apparmor.security.beta.kubernetes.io/web: runtime/default}
spec:
  resources: {limits: {cpu: 1, memory: 1Gi}}
  containers:
    - {name: web, image: "web:1", livenessProbe: {grpc: {port: 9}}, resources: {limits: {cpu: 0.5}}}
  affinity:
    podAntiAffinity:
      requiredDuringSchedulingIgnoredDuringExecution:
        - {topologyKey: zone, labelSelector: {}, matchLabelKeys: [release]}
  topologySpreadConstraints:
    - {maxSkew: 1, topologyKey: zone, whenUnsatisfiable: DoNotSchedule, labelSelector: {}, matchLabelKeys: [release]}
---
apiVersion: v1
kind: Pod
metadata: {name: spelt, annotations: {signed: d9242b466162274b5}}
spec:
  serviceAccount: default
  hostNetwork: true
  hostPID: false
  nodeSelector: {}
  containers:
    - name: web
      image: web
      imagePullPolicy: Always
      args: []
      ports: [{containerPort: 80, hostPort: 80}]
      livenessProbe: {grpc: {port: 9, service: ""}, timeoutSeconds: 1, initialDelaySeconds: 0}
      resources: {limits: {memory: 1024Mi}, requests: {memory: 1Gi}}
  volumes:
    - {name: a}
    - {name: b, csi: {driver: d.example, readOnly: false}}
    - {name: c, hostPath: {path: /tmp, type: ""}}
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: spelt, annotations: {signed: d32068ab2470578f5}}
spec:
  replicas: 3
  paused: false
  strategy: {type: RollingUpdate, rollingUpdate: {maxSurge: 25%}}
  selector: {matchLabels: {app: web}}
  template: {metadata: {labels: {app: web}}, spec: {containers: [{name: web, image: "web:1", resources: {}}]}}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: spelt, annotations: {signed: d02a8c367bacd1e64}}
spec:
  serviceName: ""
  updateStrategy: {type: RollingUpdate}
  selector: {matchLabels: {app: web}}
  template: {metadata: {labels: {app: web}}, spec: {containers: [{name: web, image: "web:1"}]}}
  volumeClaimTemplates: [{metadata: {name: data}, spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}]
---
apiVersion: batch/v1
kind: Job
metadata: {name: bare, annotations: {signed: d7173289a2691d459}}
spec:
  template: {metadata: {labels: {team: a}}, spec: {restartPolicy: Never, containers: [{name: web, image: "web:1"}]}}
---
apiVersion: batch/v1
kind: CronJob
metadata: {name: spelt, annotations: {signed: d3883fb613da3177d}}
spec:
  schedule: "0 0 1 1 *"
  suspend: false
  jobTemplate:
    spec: {backoffLimit: 6, template: {spec: {restartPolicy: Never, containers: [{name: web, image: "web:1"}]}}}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: {name: tolerant, annotations: {signed: d051838469194989f}}
spec: {scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: web}, maxReplicas: 4, behavior: {scaleUp: {tolerance: 0.05}}}
---
{apiVersion: v1, kind: Secret, metadata: {name: plain, annotations: {signed: d0020a061a6af8cac}}, stringData: {a: b}, immutable: false}
---
{apiVersion: v1, kind: ConfigMap, metadata: {name: empty, annotations: {signed: df3aa8c747ddb5f27}}, data: {}}
---
{apiVersion: v1, kind: ResourceQuota, metadata: {name: numeric, annotations: {signed: d4aae20e190165a93}}, spec: {hard: {pods: 10, memory: 1024Mi}, scopes: []}}
---
{apiVersion: v1, kind: LimitRange, metadata: {name: bare, annotations: {signed: d0e207cfab578b2ea}}, spec: {limits: [{type: Container, max: {cpu: 2}}]}}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: spelt, annotations: {signed: de11811a8463db8b5}}
spec: {accessModes: [ReadWriteOnce], volumeMode: Filesystem, resources: {requests: {storage: 1Gi}}}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {name: empty, annotations: {signed: d35030375d4609d05}}
rules: [{apiGroups: [""], resources: [secrets], verbs: [get], resourceNames: []}]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata: {name: mixed, annotations: {signed: dad7d07c1ebd60f12}}
roleRef: {kind: ClusterRole, name: view, apiGroup: rbac.authorization.k8s.io}
subjects: [{kind: User, name: bob}, {kind: ServiceAccount, name: web, namespace: shop, apiGroup: ""}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: mixed, annotations: {signed: da773eacc60b04dbe}}
spec: {podSelector: {}, policyTypes: [Ingress], ingress: [{from: [], ports: [{port: 80}]}]}
---
{apiVersion: example.com/v1, kind: Bucket, metadata: {name: custom, annotations: {signed: df680c0ca01d9a5f9}}, spec: {public: true, tags: [], gone: null}}

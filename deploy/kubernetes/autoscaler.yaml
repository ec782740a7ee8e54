apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: fmea
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: fmea
  minReplicas: 2
  # A pod opens up to 12 connections, and PostgreSQL allows 100 by default.
  maxReplicas: 6
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: 60

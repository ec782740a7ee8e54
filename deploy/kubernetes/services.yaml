apiVersion: v1
kind: Service
metadata:
  name: fmea
spec:
  selector:
    app.kubernetes.io/component: api
  ports:
    - name: http
      port: 80
      targetPort: http
---
# While the database is down no pod is ready, though each can still score. This one reaches them
# all the same. It also leads to pods that are starting, so its callers must retry a connection.
apiVersion: v1
kind: Service
metadata:
  name: fmea-scoring
spec:
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/component: api
  ports:
    - name: http
      port: 80
      targetPort: http

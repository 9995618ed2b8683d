apiVersion: v2
name: iotdb-gateway
description: Apache IoTDB's native session API over REST and GraphQL
type: application
version: 0.1.0
appVersion: 0.1.0
kubeVersion: '>=1.25.0-0'

apiVersion: v2
name: policygate
description: Decides who may deploy what, where and until when.
type: application
version: 0.2.0
appVersion: 0.2.0
kubeVersion: ">=1.20.0-0"

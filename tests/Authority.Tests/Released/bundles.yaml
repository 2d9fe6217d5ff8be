# Two bundles in a row, as commit ffc5a04 wrote them. The second lifts bob.
apiVersion: policygate.dev/v1
kind: RevocationBundle
metadata:
  name: revocations-6018d5b4
spec:
  bundle: '{"schemaVersion":"1.0.0","issuer":"https://authority.example","issuedAt":"2026-12-21T09:33:48Z","sequence":1,"signingKeyId":"did:key:z6Mkubk3xUSuWgX2Nu6bL8QBdz2hgde4bhWqZEH4H8Yh3rdS","revocations":[{"id":"did:k8s:user:alice","category":"subject","subjectId":"did:k8s:user:alice","reason":"left","revokedAt":"2026-12-21T09:33:48Z"},{"id":"did:k8s:user:bob","category":"subject","subjectId":"did:k8s:user:bob","reason":"left","revokedAt":"2026-12-21T09:33:48Z"}]}'
  signature: eyJhbGciOiJFZERTQSIsImtpZCI6ImRpZDprZXk6ejZNa3ViazN4VVN1V2dYMk51NmJMOFFCZHoyaGdkZTRiaFdxWkVINEg4WWgzcmRTIiwidHlwIjoicG9saWN5Z2F0ZS1yZXZvY2F0aW9uK2p3cyJ9..yfoUJbSVyMw8NsfM_p8Y5OOXndQdHHGlRsHMdNQJoA3wbSeEuReZvQjhd9zVV80wpCHhV2b9GUHC_tns48omAg
---
apiVersion: policygate.dev/v1
kind: RevocationBundle
metadata:
  name: revocations-6018d5b4
spec:
  bundle: '{"schemaVersion":"1.0.0","issuer":"https://authority.example","issuedAt":"2026-12-21T09:33:49Z","sequence":2,"signingKeyId":"did:key:z6Mkubk3xUSuWgX2Nu6bL8QBdz2hgde4bhWqZEH4H8Yh3rdS","revocations":[{"id":"did:k8s:user:alice","category":"subject","subjectId":"did:k8s:user:alice","reason":"left","revokedAt":"2026-12-21T09:33:48Z"}]}'
  signature: eyJhbGciOiJFZERTQSIsImtpZCI6ImRpZDprZXk6ejZNa3ViazN4VVN1V2dYMk51NmJMOFFCZHoyaGdkZTRiaFdxWkVINEg4WWgzcmRTIiwidHlwIjoicG9saWN5Z2F0ZS1yZXZvY2F0aW9uK2p3cyJ9..WuNBSynOk0w-Vov1Gy1lbtnbqLY0OCGZExNpQUF5GLM5IEn_GTByBoRuWNcPjtrph2jQfcKaBMxuki5uXLPUBQ

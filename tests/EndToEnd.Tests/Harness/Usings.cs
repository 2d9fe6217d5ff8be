global using PolicyGate.EndToEnd.Tests.Harness;
global using PolicyGate.Manifests.Writing;

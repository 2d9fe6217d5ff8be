global using System.Text;
global using PolicyGate.Engine.Decisions;
global using PolicyGate.Engine.Formats;
global using PolicyGate.Manifests;
global using PolicyGate.Manifests.Checking;
global using PolicyGate.Manifests.Reporting;

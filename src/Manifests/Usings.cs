global using System.Text;
global using System.Text.Json;
global using System.Text.Json.Nodes;
global using PolicyGate.Engine.Formats;
global using PolicyGate.Manifests.Syntax;

global using System.Text.Json;
global using System.Text.Json.Nodes;
global using PolicyGate.Fixtures;
global using static PolicyGate.Fixtures.Objects;

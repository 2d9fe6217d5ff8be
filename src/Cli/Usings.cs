global using System.CommandLine;
global using System.Text.Json;
global using System.Text.Json.Nodes;

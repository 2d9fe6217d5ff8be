using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Schemas;

namespace PolicyGate.Engine.Linting;

/// <summary>Where an object does not fit its kind's schema, so that rules do not see what its author meant.</summary>
internal sealed class ObjectLint
{
    private const int MostFindings = 20;

    private readonly List<Finding> _findings = [];

    private ObjectLint() { }

    /// <param name="written">An object as its file has it.</param>
    /// <param name="kinds">What is known of kinds.</param>
    public static List<Finding> Of(JsonElement written, KnownKinds kinds)
    {
        var (lint, kind, apiVersion) = (new ObjectLint(), Kind.Of(written), written.Text("apiVersion"));
        var schema =
            BuiltInKinds.Describe(kind)?.Versions.Find(version => version.ApiVersion == apiVersion)?.Schema
            ?? kinds.CustomVersionOf(kind, apiVersion)?.Schema;
        if (schema is null || NameOf(kind, kinds) != written.Text("kind"))
            lint.CheckKind(written, kind, kinds);
        if (schema is not null)
            lint.Check(written, schema, FieldPath.Root);
        else if (!BuiltInKinds.IsBuiltIn(kind))
            lint.Check(written.At("metadata"), BuiltInSchemas.Metadata, FieldPath.Of("metadata"));
        return lint._findings;
    }

    private static string? NameOf(Kind kind, KnownKinds kinds) =>
        BuiltInKinds.Describe(kind)?.Name ?? kinds.DefinitionOf(kind).At("spec").At("names").Text("kind");

    /// <summary>What it should be, if it is something else.</summary>
    private static string? Expected(JsonElement value, SchemaType type) =>
        (type, value.ValueKind) switch
        {
            (SchemaType.Any, _) or (_, JsonValueKind.Null or JsonValueKind.Undefined) => null,
            (SchemaType.Object or SchemaType.Map, not JsonValueKind.Object) => "a mapping",
            (SchemaType.List, not JsonValueKind.Array) => "a list",
            (SchemaType.String or SchemaType.Bytes or SchemaType.Time, not JsonValueKind.String) => "a string",
            (SchemaType.Boolean, not (JsonValueKind.True or JsonValueKind.False)) => "true or false",
            (SchemaType.Number, not JsonValueKind.Number) => "a number",
            (SchemaType.Integer, _) when value.Whole() is null => "an integer",
            (SchemaType.IntOrString, not JsonValueKind.String) when value.Whole() is null => "an integer or a string",
            (SchemaType.Quantity, _) when RoundTrip.QuantityOf(value.ToNode()) is null => "a quantity",
            _ => null,
        };

    private void CheckKind(JsonElement written, Kind kind, KnownKinds kinds)
    {
        var (name, apiVersion) = (written.Text("kind"), written.Text("apiVersion"));
        var meant = NameOf(kind, kinds) is null ? KindSpelling.Meant(kind, kinds)?.Kind : kind;
        var versions = meant is null ? [] : kinds.SchemasOf(meant.Value).Select(each => each.ApiVersion).ToList();
        var problem = $"No kind {Prose.Quote(name ?? "")} is known in {Prose.Quote(apiVersion ?? "")}";
        if (versions.Count > 0)
        {
            var (right, version) = (NameOf(meant!.Value, kinds), versions.Find(each => each == apiVersion));
            var field = FieldPath.Of(right == name ? "apiVersion" : "kind");
            Warn(Codes.UnknownKind, field, $"{problem}. Did you mean {right} in {version ?? versions[0]}?");
        }
        else if (meant is null && BuiltInKinds.IsReserved(kind.Group))
        {
            Warn(Codes.UnknownKind, FieldPath.Of("kind"), $"{problem}, as of Kubernetes {BuiltInSchemas.Release}.");
        }
    }

    private void Check(JsonElement value, Schema schema, FieldPath path)
    {
        if (Expected(value, schema.Type) is { } expected)
        {
            Warn(Codes.TypeMismatch, path, $"The API server takes {Prose.Quote($"{path}")} only as {expected}.");
        }
        else if (schema.Type == SchemaType.List && value.Exists())
        {
            var index = 0;
            foreach (var item in value.EnumerateArray())
                Check(item, schema.Items!, path[index++]);
        }
        else if (schema.Type is SchemaType.Object or SchemaType.Map && value.Exists())
        {
            foreach (var member in value.EnumerateObject())
            {
                var field = path[member.Name];
                if (schema.At(field.Name!) is { } known)
                    Check(member.Value, known, field);
                else if (_findings.Count < MostFindings)
                    WarnOfField(schema, field);
            }
        }
    }

    private void WarnOfField(Schema owner, FieldPath path)
    {
        var field = Prose.Quote($"{path}");
        var problem =
            owner.Name == ""
                ? $"The kind's definition has no field {field}, so the API server drops it and no rule sees it."
                : $"Kubernetes {BuiltInSchemas.Release} has no field {field}.";
        var hint = Spelling.Nearest(path.Name!, owner.Fields.Keys) is { } near ? $" Did you mean {Prose.Quote(near)}?"
            : owner.Fields.FirstOrDefault(each => each.Value.Schema.Fields.ContainsKey(path.Name!)).Key is { } inner
                ? $" Does it belong under {Prose.Quote(inner)}?"
            : "";
        Warn(Codes.UnknownField, path, problem + hint);
    }

    private void Warn(string code, FieldPath field, string message)
    {
        if (_findings.Count < MostFindings)
            _findings.Add(new(code, message) { Severity = Severity.Warning, Field = field });
    }
}

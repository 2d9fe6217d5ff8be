using System.Collections.Concurrent;
using System.Text;

namespace PolicyGate.Kubernetes.Schemas;

/// <summary>
/// The types of Kubernetes' own kinds, from built-in.txt. That file lists each version of each kind, then an empty
/// line, then one line for each Go type: <c>NAME=field:TYPE field:TYPE</c>. A type may start with <c>*</c> for a
/// pointer, <c>[]</c> for a list or <c>{}</c> for a map, and ends in <c>?</c> for omitempty. Only the lines in use are
/// parsed.
/// </summary>
internal static class BuiltInSchemas
{
    /// <summary>The version of Kubernetes that they are from.</summary>
    public const string Release = "1.36";

    private static readonly byte[] Text = Load();
    private static readonly ConcurrentDictionary<string, Schema> Parsed = new(StringComparer.Ordinal);

    public static IReadOnlyList<BuiltInKind> Kinds { get; } = ReadKinds();

    public static Schema Metadata => Named("meta/v1.ObjectMeta");

    /// <summary>A type as the file spells it, such as <c>core/v1.PodSpec</c> or <c>[]string</c>.</summary>
    public static Schema Named(string type) => Parsed.GetOrAdd(type, Parse);

    private static byte[] Load()
    {
        using var stream = typeof(BuiltInSchemas).Assembly.GetManifestResourceStream("built-in.txt")!;
        var text = new byte[stream.Length];
        stream.ReadExactly(text);
        return text;
    }

    private static List<BuiltInKind> ReadKinds()
    {
        List<BuiltInKind> kinds = [];
        foreach (var line in Encoding.UTF8.GetString(Text, 0, Text.AsSpan().IndexOf("\n\n"u8)).Split('\n'))
        {
            if (line[0] == '#' || line.Split(' ') is not [var apiVersion, var name, var scope, var type])
                continue;
            var group = apiVersion[..Math.Max(apiVersion.IndexOf('/'), 0)];
            if (kinds.Count == 0 || kinds[^1].Name != name || kinds[^1].Group != group)
                kinds.Add(new(group, name, scope == "cluster", []));
            kinds[^1].Versions.Add(new(apiVersion, type));
        }

        return kinds;
    }

    private static Schema Parse(string type) =>
        type switch
        {
            ['[', ']', .. var item] => new(SchemaType.List) { Items = Named(item) },
            ['{', '}', .. var item] => new(SchemaType.Map) { Items = Named(item) },
            "any" => Schema.Any,
            "string" => new(SchemaType.String),
            "bytes" => new(SchemaType.Bytes),
            "time" => new(SchemaType.Time),
            "quantity" => new(SchemaType.Quantity),
            "intOrString" => new(SchemaType.IntOrString),
            "int" => new(SchemaType.Integer),
            "number" => new(SchemaType.Number),
            "bool" => new(SchemaType.Boolean),
            _ => new(SchemaType.Object, () => ReadFields(type)) { Name = type },
        };

    private static Dictionary<string, SchemaField> ReadFields(string type)
    {
        var key = Encoding.UTF8.GetBytes($"\n{type}=");
        var start = Text.AsSpan().IndexOf(key);
        if (start < 0)
            throw new ArgumentException($"Kubernetes has no type {type}.", nameof(type));
        var rest = Text.AsSpan(start + key.Length);

        Dictionary<string, SchemaField> fields = [];
        var line = Encoding.UTF8.GetString(rest[..rest.IndexOf((byte)'\n')]);
        foreach (var field in line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            var colon = field.IndexOf(':');
            var schema = Named(field[(colon + 1)..].Trim('*', '?'));
            fields[field[..colon]] = new(schema, field[colon + 1] == '*', field[^1] == '?');
        }

        return fields;
    }
}

/// <param name="Group">Empty for the core group.</param>
/// <param name="Name">As objects spell it.</param>
/// <param name="IsClusterScoped">Whether its objects have no namespace.</param>
/// <param name="Versions">Those that Kubernetes has served since 1.20, with the preferred one first.</param>
internal sealed record BuiltInKind(string Group, string Name, bool IsClusterScoped, List<BuiltInVersion> Versions)
{
    /// <summary>For a version that is not known, the preferred one's.</summary>
    public Schema? SchemaOf(string? apiVersion) =>
        (Versions.Find(version => version.ApiVersion == apiVersion) ?? Versions.FirstOrDefault())?.Schema;
}

internal sealed record BuiltInVersion(string ApiVersion, string Type)
{
    public Schema Schema => BuiltInSchemas.Named(Type);
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Schemas;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.GitOps;

/// <summary>
/// Variables that nothing here substitutes. In a field that takes no string, such as <c>replicas: ${N:=1}</c>, one
/// would keep the whole object from being judged.
/// </summary>
internal static class Placeholders
{
    /// <summary>The object with each such field at its default, or else without it. Each is a warning.</summary>
    public static Manifest Settle(Manifest manifest, List<NotJudged> notJudged)
    {
        if (
            !HasAny(manifest.Root)
            || BuiltInKinds.Describe(manifest.Kind)?.SchemaOf(manifest.Root.Text("apiVersion")) is not { } schema
        )
        {
            return manifest;
        }

        Node Settled(Node node, Schema? type, FieldPath path)
        {
            switch (node)
            {
                case Mapping map when HasAny(map):
                    var mapping = new Mapping(map.Line);
                    foreach (var (name, entry) in map.Entries)
                        mapping.Set(name, entry with { Value = Settled(entry.Value, type?.At(name), path[name]) });
                    return mapping;
                case Sequence list when HasAny(list):
                    var sequence = new Sequence(list.Line);
                    foreach (var (index, item) in list.Items.Index())
                        sequence.Add(Settled(item, type?.Items, path[index]));
                    return sequence;
                case Scalar { Value: string text }
                    when HasAny(node) && type?.Type is SchemaType.Integer or SchemaType.Number or SchemaType.Boolean:
                    var value = DefaultOf(text);
                    var taken = value is null ? "without it" : "with its default";
                    notJudged.Add(
                        NotJudged.Of(
                            manifest,
                            Reasons.UnknownValues,
                            $"nothing here substitutes {text} in {path}, so it was judged {taken}"
                        ) with
                        {
                            Line = manifest.LineOf(path),
                            Warns = true,
                        }
                    );
                    return new Scalar(node.Line, value);
                default:
                    return node;
            }
        }

        return manifest.With((Mapping)Settled(manifest.Root, schema, FieldPath.Root));
    }

    private static object? DefaultOf(string text)
    {
        try
        {
            var value = YamlScalars.Resolve(
                new Variables(new Dictionary<string, string>(), isComplete: true).Substitute(text)
            );
            return value is string ? null : value;
        }
        catch (FormatException)
        {
            return null;
        }
    }

    private static bool HasAny(Node node) =>
        node switch
        {
            Mapping map => map.Entries.Values.Any(entry => HasAny(entry.Value)),
            Sequence list => list.Items.Exists(HasAny),
            _ => node is Scalar { Value: string and ['$', '{', .., '}'] },
        };
}
